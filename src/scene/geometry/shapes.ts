import type { Geometry, Vector } from '../elements.js';
import { add, cross, scaled } from './transforms.js';

interface Corner {
  readonly position: Vector;
  readonly normal: Vector;
  readonly uv?: readonly [number, number];
}

/** A grid over u and v in [0, 1], whose front is toward ∂u × ∂v. */
interface Patch {
  readonly columns: number;
  readonly rows: number;
  at(u: number, v: number): Corner;
}

function meshOf(patches: readonly Patch[]): Geometry {
  const [positions, normals, uvs, indices]: number[][] = [[], [], [], []];
  const differ = (a: number, b: number): boolean =>
    [0, 1, 2].some((c) => positions[3 * a + c] !== positions[3 * b + c]);
  for (const { columns, rows, at } of patches) {
    const first = positions.length / 3;
    for (let row = 0; row <= rows; row++) {
      for (let column = 0; column <= columns; column++) {
        const { position, normal, uv = [column / columns, row / rows] } = at(column / columns, row / rows);
        positions.push(...position);
        normals.push(...normal);
        uvs.push(...uv);
      }
    }
    for (let cell = 0; cell < rows * columns; cell++) {
      const low = first + cell + Math.floor(cell / columns);
      const high = low + columns + 1;
      if (differ(low, low + 1)) indices.push(low, low + 1, high + 1);
      if (differ(high, high + 1)) indices.push(low, high + 1, high);
    }
  }
  return {
    kind: 'mesh',
    positions: Float32Array.from(positions),
    normals: Float32Array.from(normals),
    indices: Uint32Array.from(indices),
    uvs: [Float32Array.from(uvs)],
    data: new Map(),
  };
}

/** The sine and cosine of a part of a turn. They are exact at the quarters, so that seams and poles close. */
function turn(part: number): [number, number] {
  const exact = (x: number): number => (Math.abs(x) < 1e-12 ? 0 : x);
  return [exact(Math.sin(2 * Math.PI * part)), exact(Math.cos(2 * Math.PI * part))];
}

/** Around the y axis, starting from -z. */
function around(u: number, radius: number, y: number): Vector {
  const [sin, cos] = turn(u);
  return [-radius * sin, y, -radius * cos];
}

function square(centre: Vector, right: Vector, up: Vector): Patch {
  const at = (u: number, v: number): Corner => ({
    position: add(add(centre, right, 2 * u - 1), up, 2 * v - 1),
    normal: cross(right, up),
  });
  return { columns: 1, rows: 1, at };
}

function ball(columns: number): Patch {
  const at = (u: number, v: number): Corner => {
    const [sin, cos] = turn(v / 2);
    return { position: around(u, sin, -cos), normal: around(u, sin, -cos) };
  };
  return { columns, rows: columns / 2, at };
}

function tube(columns: number): Patch {
  return { columns, rows: 1, at: (u, v) => ({ position: around(u, 1, 2 * v - 1), normal: around(u, 1, 0) }) };
}

/** A disk at a height, facing up (1) or down (-1). */
function lid(y: number, facing: number, radius: number = 1): Patch {
  const at = (u: number, v: number): Corner => {
    const [x, , z] = around(u, facing > 0 ? 1 - v : v, y);
    return { position: [radius * x, y, radius * z], normal: [0, facing, 0], uv: [(1 + x) / 2, (1 - facing * z) / 2] };
  };
  return { columns: 128, rows: 1, at };
}

const AXES: Vector[] = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];
const [X, Y, Z] = AXES;

function face(normal: Vector): Patch {
  const up = normal[1] === 0 ? Y : scaled(Z, -normal[1]);
  return square(normal, cross(up, normal), up);
}

const PATCHES = {
  sphere: (): Patch[] => [ball(128)],
  cube: (): Patch[] => AXES.flatMap((axis) => [face(axis), face(scaled(axis, -1))]),
  plane: (): Patch[] => [square([0, 0, 0], X, scaled(Z, -1))],
  disk: (): Patch[] => [lid(0, 1)],
  cylinder: (): Patch[] => [tube(128), lid(1, 1), lid(-1, -1)],
  torus: (): Patch[] => {
    const at = (u: number, v: number): Corner => {
      const [sin, cos] = turn(v);
      return { position: around(u, 0.7 - 0.3 * cos, -0.3 * sin), normal: around(u, -cos, -sin) };
    };
    return [{ columns: 128, rows: 64, at }];
  },
};

export type ShapeName = keyof typeof PATCHES;
export const SHAPES = Object.keys(PATCHES) as [ShapeName, ...ShapeName[]];

/** Every shape spans -1 to 1 in x and z. The flat ones lie at y = 0 and face up. */
export function makeShape(name: ShapeName): Geometry {
  return meshOf(PATCHES[name]());
}

/** A sphere of fewer triangles, for lights. */
export function coarseSphere(): Geometry {
  return meshOf([ball(48)]);
}

/** A cylinder without ends, for lights. */
export function makeTube(): Geometry {
  return meshOf([tube(64)]);
}

/** A closed cone or cylinder around the y axis, by the radii of its ends. */
export function makeCone(bottom: number, top: number, height: number): Geometry {
  const slant = Math.hypot(height, bottom - top) || 1;
  const at = (u: number, v: number): Corner => ({
    position: around(u, bottom + (top - bottom) * v, height * (v - 0.5)),
    normal: around(u, height / slant, (bottom - top) / slant),
  });
  const lids = [lid(-height / 2, -1, bottom), ...(top > 0 ? [lid(height / 2, 1, top)] : [])];
  return meshOf([{ columns: 128, rows: 1, at }, ...lids]);
}

/** Two half balls, `height` apart on the y axis, and the tube between them. */
export function makeCapsule(bottom: number, top: number, height: number): Geometry {
  const half = 16;
  const at = (u: number, v: number): Corner => {
    const row = Math.round(v * (2 * half + 1));
    const [radius, centre] = row > half ? [top, height / 2] : [bottom, -height / 2];
    const [sin, cos] = turn((row > half ? row - 1 : row) / (4 * half));
    return { position: around(u, radius * sin, centre - radius * cos), normal: around(u, sin, -cos) };
  };
  return meshOf([{ columns: 4 * half, rows: 2 * half + 1, at }]);
}
