import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mdltrace, median, peakOf, rounded, run, seconds, type Table } from './run.js';
import type { SceneWriter } from './scenes.js';
import { TYPICAL } from './variety.js';

/** Makes a process print the time whenever a render thread has finished a pass. */
const PRINT_PASSES = `process.on('worker', (worker) =>
  worker.on('message', (reply) => reply.results && console.error('pass', Date.now())));`;
const KNOT_TRIANGLES = 9 * 1160 * 48 * 2;

export function scalingTable(writer: SceneWriter, scratch: string): Table {
  const output = ['-o', join(scratch, 'scaling.pfm'), '-q'];
  const start = (scene: string): string[] => [
    'render',
    '--integrator',
    'path',
    scene,
    ...output,
    '--size',
    '1x1',
    '--spp',
    '1',
  ];
  const millionPaths = (scene: string, ...options: string[]): number =>
    Number(
      /([\d.]+) million paths/.exec(
        mdltrace('render', '--integrator', 'path', scene, ...output, '--spp', '32', '--stats', ...options),
      )?.[1],
    );
  const load = (scene: string, iterations: number): { time: number; bytes: number } => {
    let bytes = 0;
    const time = seconds(() => {
      ({ bytes } = peakOf(...start(scene)));
    }, iterations);
    return { time, bytes };
  };

  const room = writer.room();
  const preload = join(scratch, 'print-passes.cjs');
  writeFileSync(preload, PRINT_PASSES);
  const toFirstSample = (): number => {
    const spawned = Date.now();
    const { stderr } = run(process.execPath, '--require', preload, 'bin/mdltrace.js', ...start(room));
    return (Math.max(...[...stderr.matchAll(/pass (\d+)/g)].map(([, time]) => Number(time))) - spawned) / 1000;
  };
  const speedUp = (): number => millionPaths(room, '--threads', '2') / millionPaths(room, '--threads', '1');
  const [metal, metals] = [1, 200].map((count) => millionPaths(writer.metals(count)));
  const [typical, varied] = [[TYPICAL], [...new Array(200).keys()]].map((each) => millionPaths(writer.variety(each)));
  const small = load(writer.knots(1), 3);
  const large = load(writer.knots(10), 1);
  const figures = {
    'room: a warm start to the first sample, seconds': median(toFirstSample, 15),
    'room: the whole process for one sample, seconds': seconds(() => mdltrace(...start(room)), 15),
    'room: paths a second, 2 threads / 1': median(speedUp, 5),
    '200 materials that differ in values / 1, paths a second': metals / metal,
    '200 materials that differ in structure / 1, paths a second': varied / typical,
    'knots: start, seconds': small.time,
    'knots ×10: start, seconds': large.time,
    'knots ×10 / knots, start': large.time / small.time,
    'knots ×10 / knots, peak memory': large.bytes / small.bytes,
    'knots ×10: peak bytes a triangle': large.bytes / (10 * KNOT_TRIANGLES),
  };
  return {
    title: 'Starting and scaling',
    rows: Object.entries(figures).map(([measure, value]) => ({ measure, value: rounded(value) })),
  };
}
