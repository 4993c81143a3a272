import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vec3 } from 'gl-matrix';

export type V = number[];
const add = (a: V, b: V, s = 1): V => vec3.scaleAndAdd([], a, b, s) as V;
const cross = (a: V, b: V): V => vec3.cross([], a, b) as V;
const unit = (v: V): V => vec3.normalize([], v) as V;
const TURN = 2 * Math.PI;
/** A corner's number has a bit for each axis. */
const BOX_SIDES = [
  [0, 4, 6, 2],
  [1, 3, 7, 5],
  [0, 1, 5, 4],
  [2, 6, 7, 3],
  [0, 2, 3, 1],
  [4, 5, 7, 6],
];

/** Writes OBJ files, which both renderers read. Each method gives the file's name. */
export class MeshWriter {
  constructor(protected readonly folder: string) {}

  private mesh(name: string, vertices: V[], faces: V[], normals: V[] = []): string {
    const corner = (i: number): string => (normals.length > 0 ? `${i + 1}//${i + 1}` : `${i + 1}`);
    const lines = [
      ...vertices.map((v) => `v ${v.map((x) => x.toFixed(6)).join(' ')}`),
      ...normals.map((n) => `vn ${n.map((x) => x.toFixed(5)).join(' ')}`),
      ...faces.map((face) => `f ${face.map(corner).join(' ')}`),
    ];
    writeFileSync(join(this.folder, `${name}.obj`), `${lines.join('\n')}\n`);
    return `${name}.obj`;
  }

  quad(name: string, corner: V, u: V, v: V): string {
    return this.mesh(
      name,
      [corner, add(corner, u), add(add(corner, u), v), add(corner, v)],
      [
        [0, 1, 2],
        [0, 2, 3],
      ],
    );
  }

  /** `at` gives the position and the normal for s and t from 0 to 1. */
  private grid(name: string, rows: number, columns: number, at: (s: number, t: number) => [V, V]): string {
    const width = columns + 1;
    const samples = Array.from({ length: (rows + 1) * width }, (_, i) =>
      at(Math.floor(i / width) / rows, (i % width) / columns),
    );
    const cells = Array.from({ length: rows * columns }, (_, i) => i + Math.floor(i / columns));
    const faces = cells.flatMap((a) => [
      [a, a + 1, a + width + 1],
      [a, a + width + 1, a + width],
    ]);
    return this.mesh(
      name,
      samples.map(([position]) => position),
      faces,
      samples.map(([, normal]) => normal),
    );
  }

  ball(name: string, centre: V, radius: number): string {
    return this.grid(name, 64, 128, (s, t) => {
      const n = [
        Math.sin(Math.PI * s) * Math.cos(TURN * t),
        Math.cos(Math.PI * s),
        Math.sin(Math.PI * s) * Math.sin(TURN * t),
      ];
      return [add(centre, n, radius), n];
    });
  }

  knot(name: string, centre: V, p: number, q: number, detail: number): string {
    const path = (a: number): V => {
      const radius = 0.5 + 0.22 * Math.cos(q * a);
      return [radius * Math.cos(p * a), 0.4 * Math.sin(q * a), radius * Math.sin(p * a)];
    };
    return this.grid(name, Math.round(1160 * detail), 48, (s, t) => {
      const along = unit(add(path(TURN * s + 1e-4), path(TURN * s), -1));
      const side = unit(cross(along, [0, 1, 0]));
      const n = add(add([0, 0, 0], side, Math.cos(TURN * t)), cross(along, side), Math.sin(TURN * t));
      return [add(add(centre, path(TURN * s)), n, 0.09), n];
    });
  }

  /** Each has its lowest corner and then its highest. */
  boxes(name: string, spans: V[]): string {
    const corners = spans.flatMap((span) =>
      Array.from({ length: 8 }, (_, i) => [0, 1, 2].map((axis) => span[3 * ((i >> axis) & 1) + axis])),
    );
    const triangles = BOX_SIDES.flatMap(([p, q, r, s]) => [
      [p, q, r],
      [p, r, s],
    ]);
    return this.mesh(
      name,
      corners,
      spans.flatMap((_, box) => triangles.map((face) => face.map((i) => 8 * box + i))),
    );
  }

  ring(name: string, centre: V, radius: number, height: number): string {
    return this.grid(name, 256, 1, (s, t) => {
      const n = [Math.cos(TURN * s), 0, Math.sin(TURN * s)];
      return [add(add(centre, n, radius), [0, height * t, 0]), n];
    });
  }
}
