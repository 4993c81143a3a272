// The memory that a pixel of a frame takes at the peak of a whole command.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { peakOf, type Row, rounded, type Table } from './run.js';

/** Two sizes, so that what does not grow with the image drops out. */
const SIZES = [
  [1920, 1080],
  [3840, 2160],
];

const MATERIALS = {
  matte: { mdl: '::mdltrace::defaults::matte' },
  mirror: { mdl: '::mdltrace::gltf::pbr', args: { roughness_factor: 0 } },
};
const FLOOR = { shape: 'plane', scale: 20, material: 'matte' };
const VIEW = { camera: { position: [0, 3, 4] }, render: { maxBounces: 3 }, materials: MATERIALS };

const SCENES = {
  plain: { ...VIEW, environment: { color: 1 }, objects: [FLOOR, { shape: 'sphere', material: 'matte' }] },
  /** Only paths from the light find what the mirror throws on the floor. */
  caustic: {
    ...VIEW,
    lights: [{ type: 'point', position: [0, 2, 1], intensity: 20 }],
    objects: [FLOOR, { shape: 'plane', rotate: [90, 0, 0], translate: [0, 1, -1], material: 'mirror' }],
  },
};

export function framesTable(scratch: string): Table {
  for (const [name, scene] of Object.entries(SCENES))
    writeFileSync(join(scratch, `${name}.json`), JSON.stringify(scene));

  /** Files are named as `@name`. Each size has its own. */
  const row = (what: string, command: string, manual: number): Row => {
    const argsFor = (size: string): string[] => {
      const words = command.replace(/^render (\w+)/, `render $1.json --size ${size} --threads 2`).split(' ');
      return words.map((word) =>
        /\.json$/.test(word) ? join(scratch, word) : word.replace(/^@/, join(scratch, `${size}-`)),
      );
    };
    // This fills the cache of compiled code.
    peakOf(...argsFor('64x36'));
    const [small, large] = SIZES.map((size) => peakOf(...argsFor(size.join('x'))).bytes);
    const [few, many] = SIZES.map(([width, height]) => width * height);
    const slope = rounded((large - small) / (many - few));
    return {
      frame: what,
      'bytes a pixel': slope,
      'in the manual': manual,
      'peak at 4K, MiB': Math.round(large / 2 ** 20),
    };
  };
  const rows = [
    row('PNG, path', 'render plain --spp 1 --integrator path -o @a.png', 52),
    row('PNG, auto', 'render plain --spp 1 -o @a.png', 52),
    row('PNG, auto with light paths', 'render caustic --spp 1 -o @a.png', 100),
    row('PNG, three frames', 'render plain --spp 1 --frames 1-3 -o @a.png', 52),
    row('EXR, path', 'render plain --spp 1 --integrator path -o @a.exr', 124),
    row('EXR, auto', 'render plain --spp 1 -o @a.exr', 124),
    row('EXR, auto with light paths', 'render caustic --spp 1 -o @a.exr', 172),
    row('A part with a checkpoint', 'render plain --spp 2 --part 1/2 --checkpoint @saved -o @1.exr', 124),
    row('The same, resumed', 'render plain --spp 2 --part 1/2 --checkpoint @saved -o @1.exr', 124),
    row('A part', 'render plain --spp 2 --part 2/2 -o @2.exr', 124),
    row('merge', 'merge @1.exr @2.exr -o @a.exr', 124),
  ];
  return { title: 'The memory of a frame', rows };
}
