import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vec3 } from 'gl-matrix';
import { dataFile } from './run.js';
import { VARIETY } from './variety.js';

// Scenes whose materials mean the same in mdltrace and in Cycles.

type V = number[];
const add = (a: V, b: V, s = 1): V => vec3.scaleAndAdd([], a, b, s) as V;
const cross = (a: V, b: V): V => vec3.cross([], a, b) as V;
const unit = (v: V): V => vec3.normalize([], v) as V;
const TURN = 2 * Math.PI;

const material = (name: string, args: object): object => ({ mdl: `::peer_materials::${name}`, args });
const hue = (i: number): V => [0, 1, 2].map((k) => Number((0.5 + 0.35 * Math.cos(i * 0.7 + k * 2.1)).toFixed(3)));

export class SceneWriter {
  constructor(private readonly folder: string) {}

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

  private quad(name: string, corner: V, u: V, v: V): string {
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

  private ball(name: string, centre: V, radius: number): string {
    return this.grid(name, 64, 128, (s, t) => {
      const n = [
        Math.sin(Math.PI * s) * Math.cos(TURN * t),
        Math.cos(Math.PI * s),
        Math.sin(Math.PI * s) * Math.sin(TURN * t),
      ];
      return [add(centre, n, radius), n];
    });
  }

  private knot(name: string, centre: V, p: number, q: number, detail: number): string {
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

  private scene(
    name: string,
    position: V,
    target: V,
    fov: number,
    sky: V,
    materials: object,
    objects: object[],
  ): string {
    const path = join(this.folder, `${name}.json`);
    const scene = {
      version: 1,
      searchPaths: [dataFile('.')],
      camera: { position, target, up: [0, 1, 0], fov },
      film: { width: 512, height: 512, filter: 'box' },
      render: { spp: 64, maxBounces: 8 },
      environment: { color: sky },
      materials,
      objects,
    };
    writeFileSync(path, JSON.stringify(scene));
    return path;
  }

  /** A box with an area light, rough metal and glass: 33,000 triangles. */
  room(): string {
    const materials = {
      white: material('matte', { tint: [0.73, 0.73, 0.73] }),
      red: material('matte', { tint: [0.63, 0.06, 0.05] }),
      green: material('matte', { tint: [0.14, 0.45, 0.09] }),
      gold: material('metal', { tint: [0.9, 0.7, 0.3], roughness: 0.2 }),
      glass: material('glass', { ior: 1.5 }),
      lamp: material('lamp', { radiance: [12, 10, 7] }),
    };
    return this.scene('room', [0, 1, 3.9], [0, 1, 0], 38, [0, 0, 0], materials, [
      { mesh: this.quad('floor', [-1, 0, 1], [2, 0, 0], [0, 0, -2]), material: 'white' },
      { mesh: this.quad('ceiling', [-1, 2, -1], [2, 0, 0], [0, 0, 2]), material: 'white' },
      { mesh: this.quad('back', [-1, 0, -1], [2, 0, 0], [0, 2, 0]), material: 'white' },
      { mesh: this.quad('left', [-1, 0, 1], [0, 0, -2], [0, 2, 0]), material: 'red' },
      { mesh: this.quad('right', [1, 0, -1], [0, 0, 2], [0, 2, 0]), material: 'green' },
      { mesh: this.quad('lamp', [-0.3, 1.9995, -0.3], [0.6, 0, 0], [0, 0, 0.6]), material: 'lamp' },
      { mesh: this.ball('gold_ball', [-0.45, 0.401, -0.3], 0.4), material: 'gold' },
      { mesh: this.ball('glass_ball', [0.45, 0.351, 0.35], 0.35), material: 'glass' },
    ]);
  }

  private outdoors(name: string, own: object[], objects: object[]): string {
    const materials = {
      ground: material('matte', { tint: [0.6, 0.6, 0.6] }),
      lamp: material('lamp', { radiance: [20, 16, 11] }),
      ...Object.fromEntries(own.map((each, i) => [`own${i}`, each])),
    };
    return this.scene(name, [0, 4.6, 5.2], [0, 0.1, 0], 40, [0.5, 0.6, 0.8], materials, [
      { mesh: this.quad('ground', [-20, 0, 20], [40, 0, 0], [0, 0, -40]), material: 'ground' },
      { mesh: this.quad('panel', [3, 7, -1], [2, 0, 0], [0, 0, 2]), material: 'lamp' },
      ...objects.map((object, i) => ({ ...object, material: `own${i % own.length}` })),
    ]);
  }

  /** Nine knots of `detail` million triangles in all. */
  knots(detail = 1): string {
    const nine = [...new Array(9).keys()];
    const materials = nine.map((i) =>
      i % 2 ? material('metal', { tint: hue(i), roughness: 0.1 + 0.03 * i }) : material('matte', { tint: hue(i) }),
    );
    const centreOf = (i: number): V => [1.7 * ((i % 3) - 1), 0.5, 1.7 * (Math.floor(i / 3) - 1)];
    const meshes = nine.map((i) => ({
      mesh: this.knot(`knot${i}`, centreOf(i), 2 + (i % 2), [3, 4, 5, 5, 7, 7][i % 6], detail),
    }));
    return this.outdoors('knots', materials, meshes);
  }

  /** 200 balls that share some materials. */
  private crowd(materials: object[]): string {
    const balls = Array.from({ length: 200 }, (_, i) => ({
      shape: 'sphere',
      scale: 0.15,
      translate: [0.33 * (i % 14) - 2.15, 0.15, 0.33 * Math.floor(i / 14) - 2.5],
    }));
    return this.outdoors('crowd', materials, balls);
  }

  /** A crowd of metals that differ only in values. */
  metals(count: number): string {
    return this.crowd(
      Array.from({ length: count }, (_, i) => material('metal', { tint: hue(i), roughness: 0.2 + i / 2000 })),
    );
  }

  /** A crowd of the materials of variety.ts that have these numbers. */
  variety(numbers: readonly number[]): string {
    writeFileSync(join(this.folder, 'variety.mdl'), VARIETY);
    return this.crowd(numbers.map((i) => ({ mdl: `::variety::m${i}`, args: { tint: hue(i) } })));
  }
}
