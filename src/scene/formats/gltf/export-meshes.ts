import type { Accessor, Document, GLTF, Primitive } from '@gltf-transform/core';
import type { Geometry } from '../../elements.js';
import { smoothNormals, vertexCount } from '../../geometry/meshes.js';

const TYPES: GLTF.AccessorType[] = ['SCALAR', 'VEC2', 'VEC3', 'VEC4'];
const LINES = 1;

/** glTF wants unit vectors. Where one has no length, `fallback` gives another. */
function normalized(values: Float32Array, stride: number, fallback: () => Float32Array | undefined): Float32Array {
  const units = values.slice();
  let others: Float32Array | undefined;
  for (let i = 0; i < units.length; i += stride) {
    const size = Math.hypot(units[i], units[i + 1], units[i + 2]);
    if (size > 0) {
      if (Math.abs(size - 1) > 1e-5) for (let c = 0; c < 3; c++) units[i + c] /= size;
    } else {
      others ??= fallback();
      const other = others?.subarray(i, i + 3);
      units.set(other?.some(Boolean) ? other : [1, 0, 0], i);
    }
    if (stride === 4) units[i + 3] = units[i + 3] < 0 ? -1 : 1;
  }
  return units;
}

/** A primitive without a material. Curves become lines. */
export function primitiveOf(document: Document, geometry: Geometry): Primitive {
  const { kind, positions, normals, tangents, uvs, indices, data } = geometry;
  const buffer = document.getRoot().listBuffers()[0];
  const accessor = (values: Float32Array | Uint32Array, width: number): Accessor =>
    document
      .createAccessor('', buffer)
      .setType(TYPES[width - 1])
      .setArray(values as Float32Array<ArrayBuffer>);
  const primitive = document.createPrimitive().setAttribute('POSITION', accessor(positions, 3));
  if (kind === 'curves')
    primitive.setMode(LINES).setIndices(
      accessor(
        indices.filter((_, i) => i % 3 < 2),
        1,
      ),
    );
  else primitive.setIndices(accessor(indices, 1));
  if (kind === 'mesh' && normals) {
    const own = (): Float32Array =>
      smoothNormals(
        positions,
        indices,
        new Uint32Array(vertexCount(geometry)).map((_, i) => i),
      );
    primitive.setAttribute('NORMAL', accessor(normalized(normals, 3, own), 3));
    if (tangents)
      primitive.setAttribute(
        'TANGENT',
        accessor(
          normalized(tangents, 4, () => undefined),
          4,
        ),
      );
  }
  for (const [space, uv] of uvs.entries())
    primitive.setAttribute(
      `TEXCOORD_${space}`,
      accessor(
        uv.map((x, i) => (i & 1 ? 1 - x : x)),
        2,
      ),
    );

  const [color, alpha] = [data.get('color'), data.get('alpha')];
  const hasColor = color?.components === 3;
  if (hasColor) {
    const width = alpha?.components === 1 ? 4 : 3;
    const values = new Float32Array(width * vertexCount(geometry)).map((_, i) => {
      const [vertex, c] = [Math.floor(i / width), i % width];
      return Math.min(Math.max(c < 3 ? color.values[3 * vertex + c] : (alpha?.values[vertex] as number), 0), 1);
    });
    primitive.setAttribute('COLOR_0', accessor(values, width));
  }
  for (const [name, { components, values }] of data) {
    if (components <= 4 && !(hasColor && /^(color|alpha)$/.test(name)))
      primitive.setAttribute(name.startsWith('_') ? name : `_${name}`, accessor(Float32Array.from(values), components));
  }
  return primitive;
}
