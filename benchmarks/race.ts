import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dataFile, mdltrace, type Row, rounded, run, seconds, type Table } from './run.js';

export interface Series {
  readonly label: string;
  readonly points: readonly { spp: number; seconds: number; error: number }[];
}

function readPfm(path: string): { size: number; data: Float32Array } {
  const bytes = readFileSync(path);
  const [header, width] = /^PF\s+(\d+)\s+\d+\s+-[\d.]+\s/.exec(bytes.toString('latin1', 0, 64)) as string[];
  return { size: Number(width), data: new Float32Array(new Uint8Array(bytes.subarray(header.length)).buffer) };
}

/** The relative mean squared error at the reference's size, without the worst 0.1%, which single fireflies decide. */
function errorOf(path: string, referencePath: string): number {
  const [{ size, data }, reference] = [readPfm(path), readPfm(referencePath)];
  const step = size / reference.size;
  const shrunk = new Float64Array(reference.data.length);
  for (const [i, value] of data.entries()) {
    const [x, y] = [Math.floor(i / 3) % size, Math.floor(i / 3 / size)];
    shrunk[(Math.floor(y / step) * reference.size + Math.floor(x / step)) * 3 + (i % 3)] += value / step ** 2;
  }
  const errors = shrunk.map((value, i) => (value - reference.data[i]) ** 2 / (reference.data[i] ** 2 + 0.01)).sort();
  return errors.subarray(0, Math.floor(errors.length * 0.999)).reduce((a, b) => a + b) / errors.length;
}

/** Renders each scene at 512² with 4, 16 and 64 samples, and with Cycles too where Blender is installed. */
export function race(scenes: Record<string, string>, scratch: string): { table: Table; series: Series[] } {
  const image = join(scratch, 'race.pfm');
  const hasCycles = spawnSync('blender', ['--version']).status === 0;
  const series: Series[] = [];
  const rows = Object.entries(scenes).map(([name, scene]): Row => {
    const measure = (renderer: string, render: (spp: string) => unknown): Series['points'][number] => {
      const points = [4, 16, 64].map((spp) => ({
        spp,
        seconds: seconds(() => render(String(spp))),
        error: errorOf(image, dataFile(`${name}.reference.pfm`)),
      }));
      series.push({ label: `${name}, ${renderer}`, points });
      return points[2];
    };
    // The cache is warm when the clock runs.
    mdltrace('render', scene, '-o', image, '--size', '8x8', '--spp', '1');
    const ours = measure('mdltrace', (spp) => mdltrace('render', scene, '-o', image, '--spp', spp));
    if (!hasCycles) return { scene: name, seconds: rounded(ours.seconds), error: rounded(ours.error) };
    const theirs = measure('Cycles', (spp) =>
      run('blender', '-b', '--factory-startup', '-P', 'benchmarks/cycles.py', '--', scene, image, spp),
    );
    return {
      scene: name,
      seconds: rounded(ours.seconds),
      "Cycles' seconds": rounded(theirs.seconds),
      "error / Cycles'": rounded(ours.error / theirs.error),
      efficiency: rounded((theirs.seconds * theirs.error) / (ours.seconds * ours.error)),
    };
  });
  return { table: { title: 'Whole frames, 512² at 64 samples', rows }, series };
}
