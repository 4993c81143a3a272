import { join } from 'node:path';
import { mdltrace, median, type Row, type Table } from './run.js';

const STEPS = { camera: 'intersect_coherent', scattered: 'intersect', shadow: 'trace_shadows' };
const RUNS = 3;

/** What `render --stats` says that a ray takes, with each way to trace rays that this machine has. */
export function raysTable(scenes: Record<string, string>, scratch: string): Table {
  const { Embree, lanes } = JSON.parse(mdltrace('doctor', '--json'));
  const tracers = [...(lanes.detail.includes('avx') ? ['wide'] : []), ...(Embree.found ? ['embree'] : []), 'bvh'];
  const rows = Object.entries(scenes).flatMap(([name, scene]) =>
    tracers.map((rays): Row => {
      const options = ['-o', join(scratch, 'rays.pfm'), '--size', '256x256', '--spp', '64', '--rays', rays, '--stats'];
      const reports = Array.from({ length: RUNS }, () => mdltrace('render', '--integrator', 'path', scene, ...options));
      const cells = Object.entries(STEPS).map(([kind, step]) => {
        const pattern = new RegExp(`^${step} .* ([\\d.]+)$`, 'm');
        return [kind, median((run) => Number(pattern.exec(reports[run])?.[1]), RUNS)];
      });
      return { scene: name, rays, ...Object.fromEntries(cells) };
    }),
  );
  return { title: 'Rays, ns each on one of the threads', rows };
}
