import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MeshWriter, type V } from './meshes.js';
import { dataFile } from './run.js';
import { VARIETY } from './variety.js';

// Scenes whose materials mean the same in mdltrace and in Cycles.

export const material = (name: string, args: object): object => ({ mdl: `::peer_materials::${name}`, args });
const hue = (i: number): V => [0, 1, 2].map((k) => Number((0.5 + 0.35 * Math.cos(i * 0.7 + k * 2.1)).toFixed(3)));

export class SceneWriter extends MeshWriter {
  scene(
    name: string,
    position: V,
    target: V,
    fov: number,
    sky: V,
    materials: object,
    objects: object[],
    more: object = {},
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
      ...more,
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
