import { copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Row, rounded, run, type Table } from './run.js';

const [COUNT, SIDE] = [16, 4096];

/** Writes a smooth image with some grain, given its path, side and number of channels. */
const WRITE = `
  const { default: sharp } = await import('sharp');
  const [side, channels] = process.argv.slice(2).map(Number);
  const data = new Uint8Array(side * side * channels);
  for (let i = 0; i < data.length; i++) data[i] = (i % (side * channels)) / 128 + (i % channels) * 40 + (Math.imul(i, i ^ 0x9e3779b1) >>> 29);
  await sharp(data, { raw: { width: side, height: side, channels } }).toColourspace(channels > 1 ? 'srgb' : 'b-w').toFile(process.argv[1]);`;

/** Renders a scene, and prints the seconds and CPU seconds until the first sample, the memory then, and the peak. */
const RENDER = `
  const { render } = await import('./dist/index.js');
  const [start, used] = [performance.now(), process.cpuUsage()];
  let loaded;
  const onProgress = () => (loaded ??= [performance.now() - start, process.cpuUsage(used), process.memoryUsage.rss()]);
  const outcome = await render(process.argv[1], { width: 64, height: 64, spp: 4, integrator: 'path', onProgress }).catch((error) => error);
  const [milliseconds, { user, system }, bytes] = onProgress();
  const peak = process.resourceUsage().maxRSS * 1024;
  console.log(JSON.stringify({ seconds: milliseconds / 1e3, cpu: (user + system) / 1e6, bytes, peak, error: outcome.message }));`;

interface Measured {
  readonly seconds: number;
  readonly cpu: number;
  readonly bytes: number;
  readonly peak: number;
  readonly error?: string;
}

/** Renders a row of triangles, each with its own copy of an image. */
function measure(scratch: string, extension: string, side: number, channels: number, count: number = COUNT): Measured {
  const folder = join(scratch, 'textures');
  mkdirSync(folder);
  const names = Array.from({ length: count }, (_, i) => `${i}.${extension}`);
  const node = (script: string, ...args: string[]): string =>
    run(process.execPath, '--input-type=module', '-e', script, ...args).stdout;
  node(WRITE, join(folder, names[0]), `${side}`, `${channels}`);
  for (const name of names.slice(1)) copyFileSync(join(folder, names[0]), join(folder, name));
  const faces = names.map(
    (name, i) => `v ${i} 0 0\nv ${i + 1} 0 0\nv ${i} ${count} 0\nusemtl ${name}\nf -3/1 -2/2 -1/3\n`,
  );
  writeFileSync(join(folder, 'row.mtl'), names.map((name) => `newmtl ${name}\nmap_Kd ${name}\n`).join(''));
  writeFileSync(join(folder, 'row.obj'), `mtllib row.mtl\nvt 0 0\nvt 1 0\nvt 0 1\n${faces.join('')}`);
  // The first run fills the cache of kernels.
  const [, result] = [1, 2].map(() => JSON.parse(node(RENDER, join(folder, 'row.obj'))));
  rmSync(folder, { recursive: true });
  return result;
}

/** The memory of a texel is what the process holds at the first sample, beyond that with tiny images. */
export function texturesTable(scratch: string): Table {
  const kinds = [
    ['RGB PNG', 'png', 3],
    ['RGB JPEG', 'jpg', 3],
    ['grey PNG', 'png', 1],
    ['RGBA PNG', 'png', 4],
  ] as const;
  const rows = kinds.map(([kind, extension, channels]): Row => {
    const [tiny, { seconds, cpu, bytes, peak, error }] = [16, SIDE].map((side) =>
      measure(scratch, extension, side, channels),
    );
    if (error) throw new Error(error);
    return {
      textures: `${COUNT} of 4K, ${kind}`,
      'bytes a texel': rounded((bytes - tiny.bytes) / (COUNT * SIDE ** 2)),
      'peak memory, GB': rounded(peak / 1e9),
      seconds: rounded(seconds),
      'CPU seconds': rounded(cpu),
    };
  });
  const { seconds, cpu, peak, error } = measure(scratch, 'jpg', 2 * SIDE, 3, 44);
  if (!error?.includes('limit of 8 GiB')) throw new Error(`too many textures were not refused as such: ${error}`);
  const refusal = { 'peak memory, GB': rounded(peak / 1e9), seconds: rounded(seconds), 'CPU seconds': rounded(cpu) };
  return { title: 'Loading textures', rows: [...rows, { textures: '44 of 8K, which are refused', ...refusal }] };
}
