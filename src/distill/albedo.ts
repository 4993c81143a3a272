// The albedos of a material at a fixed set of sites. JavaScript runs the kernel: it is ready sooner than clang's
// code would be, and gives the same fit on every machine.

import type { ProbePoint } from '../inspect/probe.js';
import { bind } from '../jit/kernel.js';
import { floatsOf } from '../jit/layout.js';
import { definitionOf } from '../jit/lower/stages.js';
import { buildProgram } from '../jit/program.js';
import { Stream } from '../jit/stream.js';
import { constant, NOWHERE } from '../mdl/builders.js';
import { compileExpression, type Graph } from '../mdl/graph.js';
import type { ResourcePool } from '../mdl/resources/pool.js';
import { COLOR, INT } from '../mdl/types.js';
import { kernelFunction, kernelRecord } from '../tracer/wave/modules.js';
import { packed } from './pixels.js';
import { asColor, ZERO } from './reduce/algebra.js';
import { ROLES, type Role } from './reduce/surface.js';

const SITES = 24;

/** For each channel, the reflectance at each site and then the transmittance at each. */
export type Albedos = number[][];
export type Gains = Partial<Record<Role, readonly number[]>>;

/** Views that are evenly spread over the projected hemisphere, each at its own place of the unit square. */
function siteAt(i: number): ProbePoint {
  const sine = Math.sqrt((i + 0.5) / SITES);
  const azimuth = i * Math.PI * (3 - Math.sqrt(5));
  const k1 = [sine * Math.cos(azimuth), sine * Math.sin(azimuth), Math.sqrt(1 - sine * sine)];
  // The R2 sequence, whose steps are the inverse powers of the plastic number.
  const uvw = [(0.5 + i * 0.7548776662) % 1, (0.5 + i * 0.569840291) % 1, 0];
  return { position: uvw, uvw, normal: [0, 0, 1], tangentU: [1, 0, 0], tangentV: [0, 1, 0], k1, k2: k1, inside: false };
}

/** The gain of a lobe, as the kernel reads it while it runs. */
export function gainOf(role: Role): Graph {
  const lobe = constant(INT, ROLES.indexOf(role), NOWHERE);
  const callee = definitionOf(kernelFunction('distill/kernels', 'gain'));
  return { kind: 'call', type: COLOR, span: NOWHERE, callee, args: [lobe] };
}

export interface Subject {
  readonly name: string;
  readonly resources: ResourcePool;
}

/** Compiles a material once. In the function that this gives, a lobe without a gain is black. */
export async function albedoMeter(
  material: Graph,
  { name, resources }: Subject,
  returned: Graph = ZERO,
): Promise<(samples: number, gains?: Gains) => Albedos> {
  const graphs = { m: material, returned: compileExpression(packed(asColor(returned))) };
  const albedo = { definition: kernelFunction('distill/kernels', 'albedo'), graphs, output: 'sums' };
  const program = await buildProgram({ albedo }, { backend: 'js', capacity: SITES, resources, subject: name });
  const points = new Stream<ProbePoint>(kernelRecord('inspect/probe', 'probe_point'), SITES);
  const [ranges, sums] = ['sample_range', 'albedo_sums'].map(
    (record) => new Stream(kernelRecord('inspect/probe', record), SITES),
  );
  const table = new Int32Array(3 * ROLES.length);
  const streams = { points: points.words, ranges: ranges.words, sums: sums.words };
  const run = bind(program, { ...streams, gains: table, resources: resources.words() })('albedo');
  for (let i = 0; i < SITES; i++) points.set(i, siteAt(i));

  return (samples, gains = {}) => {
    floatsOf(table).set(ROLES.flatMap((role) => gains[role] ?? [0, 0, 0]));
    for (let i = 0; i < SITES; i++) ranges.set(i, { first: i * samples, end: (i + 1) * samples });
    run(0, SITES);
    const means = (field: string, channel: number): number[] =>
      Array.from(sums.floats(field, channel).subarray(0, SITES), (sum) => sum / samples);
    return [0, 1, 2].map((channel) => [...means('reflected', channel), ...means('transmitted', channel)]);
  };
}

/** Mean absolute differences, over the sites and the channels. */
export interface AlbedoError {
  readonly reflectance: number;
  readonly transmittance: number;
}

export function errorBetween(a: Albedos, b: Albedos): AlbedoError {
  const from = (start: number): number =>
    a
      .flatMap((channel, c) => channel.slice(start, start + SITES).map((x, i) => Math.abs(x - b[c][start + i])))
      .reduce((sum, each) => sum + each) /
    (3 * SITES);
  return { reflectance: from(0), transmittance: from(SITES) };
}
