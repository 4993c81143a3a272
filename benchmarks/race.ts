import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { dataFile, mdltrace, type Row, rounded, run, seconds, type Table } from './run.js';

export interface Series {
  readonly label: string;
  readonly points: readonly { spp: number; seconds: number; error: number }[];
}

const mean = (values: ArrayLike<number>): number => Array.from(values).reduce((a, b) => a + b) / values.length;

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

/** The relative variance between two seeds, with every firefly. It sees no bias, so the means are compared too. */
function varianceOf([a, b]: readonly Float32Array[], brightness: Float32Array): number {
  return mean(brightness.map((value, i) => (a[i] - b[i]) ** 2 / 2 / (value ** 2 + 0.01)));
}

/** Each renders a scene to an image with a number of samples and a seed, and gives its seconds. */
type Renderer = (scene: string, image: string, spp: number, seed: number) => number;

/** The whole process, with a warm cache. */
const ours: Renderer = (scene, image, spp, seed) => {
  const render = (samples: number): string =>
    mdltrace('render', scene, '-o', image, '--spp', `${samples}`, '--seed', `${seed}`);
  render(1);
  return seconds(() => render(spp));
};

/** The render call alone, without Blender's start or its import of the meshes. */
const cycles: Renderer = (scene, image, spp, seed) => {
  const { width } = JSON.parse(readFileSync(scene, 'utf8')).film;
  const args = ['-b', '--factory-startup', '-P', 'benchmarks/cycles.py', '--', scene, image, spp, width, seed];
  return JSON.parse((/^\{"seconds.*$/m.exec(run('blender', ...args.map(String)).stdout) as string[])[0]).seconds;
};

function blenderVersion(): string | undefined {
  return /^Blender \S+/m.exec(spawnSync('blender', ['--version'], { encoding: 'utf8' }).stdout ?? '')?.[0];
}

function tableOf(title: string, rows: Row[]): Table {
  const version = blenderVersion();
  return { title: version ? `${title}, against Cycles of ${version}` : title, rows };
}

type Result = { seconds: number; error: number };

function rowOf(scene: string, own: Result, theirs?: Result): Row {
  const row = { scene, seconds: rounded(own.seconds), error: rounded(own.error) };
  if (!theirs) return row;
  const efficiency = rounded((theirs.seconds * theirs.error) / (own.seconds * own.error));
  return { ...row, "Cycles' seconds": rounded(theirs.seconds), "Cycles' error": rounded(theirs.error), efficiency };
}

const renderers = (): [string, Renderer][] =>
  Object.entries(blenderVersion() ? { mdltrace: ours, Cycles: cycles } : { mdltrace: ours });

/** Renders each scene with 4, 16 and 64 samples, and with Cycles too where Blender is installed. */
export function race(scenes: Record<string, string>, scratch: string): { table: Table; series: Series[] } {
  const image = join(scratch, 'race.pfm');
  const series: Series[] = [];
  const rows = Object.entries(scenes).map(([name, scene]): Row => {
    const [own, theirs] = renderers().map(([label, render]) => {
      const points = [4, 16, 64].map((spp) => ({
        spp,
        seconds: render(scene, image, spp, 0),
        error: errorOf(image, dataFile(`${name}.reference.pfm`)),
      }));
      series.push({ label: `${name}, ${label}`, points });
      return points[2];
    });
    return rowOf(name, own, theirs);
  });
  return { table: tableOf('Whole frames, 512² at 64 samples', rows), series };
}

/** For scenes whose noise is mostly fireflies. */
export function hardRace(scenes: Record<string, string>, scratch: string): Table {
  const image = join(scratch, 'race.pfm');
  const rows = Object.entries(scenes).map(([name, scene]): Row => {
    const runs = renderers().map(([, render]) =>
      [1, 2].map((seed) => ({ seconds: render(scene, image, 256, seed), data: readPfm(image).data })),
    );
    const brightness = runs[0][0].data.map((value, i) => (value + runs[0][1].data[i]) / 2);
    const [own, theirs] = runs.map((pair) => ({
      seconds: mean(pair.map((each) => each.seconds)),
      error: varianceOf(
        pair.map(({ data }) => data),
        brightness,
      ),
      mean: mean(pair.map(({ data }) => mean(data))),
    }));
    return { ...rowOf(name, own, theirs), ...(theirs && { "mean / Cycles'": rounded(own.mean / theirs.mean) }) };
  });
  return tableOf('Light that is hard to find, 128² at 256 samples', rows);
}
