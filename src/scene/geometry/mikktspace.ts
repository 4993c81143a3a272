import { createRequire } from 'node:module';
import type { Geometry } from '../elements.js';
import { gather, pickVertices } from './parts.js';

type Generator = (positions: Float32Array, normals: Float32Array, uvs: Float32Array) => Float32Array;

/** The mesh with the tangents that normal maps are baked for. Vertices are split where their corners disagree. */
export function withMikkTangents(mesh: Geometry): Geometry {
  const { positions, normals, uvs, indices } = mesh;
  if (!normals || uvs.length === 0 || indices.length === 0) return mesh;
  const { generateTangents } = createRequire(import.meta.url)('mikktspace') as { generateTangents: Generator };
  let corners: Float32Array;
  try {
    corners = generateTangents(gather(positions, 3, indices), gather(normals, 3, indices), gather(uvs[0], 2, indices));
  } catch {
    // It refuses a mesh whose triangles are all degenerate, which no tangent matters for.
    return mesh;
  }

  // For each new vertex: its first corner, and the one before it that came from the same old vertex.
  const [firsts, earlier] = [new Uint32Array(indices.length), new Int32Array(indices.length)];
  const latest = new Int32Array(positions.length / 3).fill(-1);
  const agree = (a: number, b: number): boolean => [0, 1, 2, 3].every((c) => corners[4 * a + c] === corners[4 * b + c]);
  let count = 0;
  const renumbered = indices.map((old, corner) => {
    for (let vertex = latest[old], tries = 0; vertex >= 0 && tries < 16; vertex = earlier[vertex], tries++)
      if (agree(firsts[vertex], corner)) return vertex;
    firsts[count] = corner;
    earlier[count] = latest[old];
    latest[old] = count;
    return count++;
  });
  const used = firsts.subarray(0, count);
  return {
    ...pickVertices(
      mesh,
      used.map((corner) => indices[corner]),
      renumbered,
    ),
    tangents: gather(corners, 4, used),
  };
}
