// Scenes in which light is hard to find.
import type { V } from './meshes.js';
import { material, type SceneWriter } from './scenes.js';

const SMALL = { film: { width: 128, height: 128, filter: 'box' }, render: { spp: 256, maxBounces: 64 } };

/** The ceiling and three walls of a room, which go on to `end` along x. */
const shell = (end: number): V[] => [
  [-2.6, 2.6, -2.1, end, 2.7, 2.1],
  [-2.6, 0, -2.1, -2.5, 2.6, 2.1],
  [-2.5, 0, -2.1, end, 2.6, -2],
  [-2.5, 0, 2, end, 2.6, 2.1],
];

const wallAround = (y0: number, y1: number, z0: number, z1: number): V[] => [
  [2.5, 0, -2, 2.6, 2.6, z0],
  [2.5, 0, z1, 2.6, 2.6, 2],
  [2.5, -0.05, z0, 2.6, y0, z1],
  [2.5, y1, z0, 2.6, 2.6, z1],
];

function indoors(
  writer: SceneWriter,
  name: string,
  sky: V,
  walls: V[],
  own: object,
  object: object,
  more = {},
): string {
  const legs = [-0.85, 0.39].flatMap((x) => [-1.15, -0.51].map((z) => [x, 0, z, x + 0.06, 0.7, z + 0.06]));
  const boards = [[-2.6, -0.1, -2.1, 5, 0, 2.1], [-0.9, 0.7, -1.2, 0.5, 0.75, -0.4], ...legs];
  const materials = {
    wall: material('matte', { tint: [0.7, 0.68, 0.62] }),
    wood: material('matte', { tint: [0.45, 0.28, 0.15] }),
    steel: material('metal', { tint: [0.8, 0.8, 0.85], roughness: 0.15 }),
    ...own,
  };
  const objects = [
    { mesh: writer.boxes(`${name}_walls`, walls), material: 'wall' },
    object,
    { mesh: writer.boxes('boards', boards), material: 'wood' },
    { mesh: writer.ball('ornament', [-0.2, 0.951, -0.8], 0.2), material: 'steel' },
  ];
  return writer.scene(name, [-2.1, 1.5, 1.7], [1, 0.9, -0.8], 62, sky, materials, objects, { ...SMALL, ...more });
}

/** Sun and sky through a window of solid glass. */
function daylight(writer: SceneWriter): string {
  return indoors(
    writer,
    'daylight',
    [2, 2.6, 3.6],
    [...shell(2.6), ...wallAround(0.9, 2.1, -1, 0.6)],
    { window: material('glass', { ior: 1.5 }) },
    { mesh: writer.boxes('window', [[2.548, 0.88, -1.02, 2.552, 2.12, 0.62]]), material: 'window' },
    { lights: [{ type: 'distant', direction: [-1, -0.75, 0.2], angle: 0.27, color: [1, 0.92, 0.8], intensity: 60 }] },
  );
}

/** A room that is lit only through a door's gap. */
function ajar(writer: SceneWriter): string {
  return indoors(
    writer,
    'ajar',
    [0, 0, 0],
    [...shell(5), ...wallAround(-0.01, 2.1, -1.5, -1.35), [5, -0.1, -2.1, 5.1, 2.7, 2.1]],
    { lamp: material('lamp', { radiance: [7200, 6240, 4800] }) },
    { mesh: writer.quad('ajar_lamp', [2.75, 2.599, 1], [0.5, 0, 0], [0, 0, 0.5]), material: 'lamp' },
  );
}

/** Things on a table, under a small lamp. */
function onTable(
  writer: SceneWriter,
  name: string,
  [position, target, fov]: [V, V, number],
  own: object,
  objects: object[],
): string {
  const materials = {
    table: material('matte', { tint: [0.6, 0.6, 0.6] }),
    lamp: material('lamp', { radiance: [500, 475, 425] }),
    ...own,
  };
  const all = [
    { mesh: writer.quad('table', [-4, 0, 4], [8, 0, 0], [0, 0, -8]), material: 'table' },
    { mesh: writer.quad('spot', [-4.2, 3.3, -2.2], [0.24, 0.32, 0], [0, 0, 0.4]), material: 'lamp' },
    ...objects,
  ];
  return writer.scene(name, position, target, fov, [0.02, 0.025, 0.03], materials, all, SMALL);
}

function caustics(writer: SceneWriter): string {
  return onTable(
    writer,
    'caustics',
    [[0.3, 2.6, 2.4], [0.2, 0, 0], 40],
    { gold: material('metal', { tint: [0.95, 0.75, 0.35], roughness: 0.005 }), glass: material('glass', { ior: 1.5 }) },
    [
      { mesh: writer.ring('ring', [0.5, 0, 0.45], 0.5, 0.25), material: 'gold' },
      { mesh: writer.ball('lens', [-0.55, 0.351, -0.55], 0.35), material: 'glass' },
    ],
  );
}

function wax(writer: SceneWriter): string {
  return onTable(
    writer,
    'wax',
    [[0.4, 1.3, 2.2], [0, 0.4, 0], 32],
    { wax: material('wax', { ior: 1.4, scattering: [12, 14, 16], absorption: [0.1, 0.5, 1.5] }) },
    [{ mesh: writer.ball('candle', [0, 0.501, 0], 0.5), material: 'wax' }],
  );
}

export function hardScenes(writer: SceneWriter): Record<string, string> {
  return { daylight: daylight(writer), ajar: ajar(writer), caustics: caustics(writer), wax: wax(writer) };
}
