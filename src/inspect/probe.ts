import * as z from 'zod';
import type { Reporter } from '../io/diagnostics.js';
import { readSource } from '../io/files.js';
import { JsonFile, knownKeys } from '../io/json.js';
import { bind, heapFor } from '../jit/kernel.js';
import type { Stage } from '../jit/lower/stages.js';
import { type Backend, buildProgram, nameOfBackend } from '../jit/program.js';
import { allocateColumns, Stream } from '../jit/stream.js';
import { type CompiledMaterial, loadResources } from '../mdl/material.js';
import { kernelFunction, kernelRecord } from '../tracer/wave/modules.js';

type Triple = number[];

const triple = z.array(z.number()).length(3);
const POINT = {
  position: triple,
  normal: triple,
  tangentU: triple,
  tangentV: triple,
  uvw: triple,
  k1: triple,
  k2: triple,
  inside: z.boolean().default(false),
};
const POINTS = z.array(z.strictObject(POINT, knownKeys(POINT)));

export type ProbePoint = z.output<typeof POINTS>[number];

export interface ProbeOptions {
  readonly backend: Backend;
  readonly lanes?: number;
  readonly albedoSamples?: number;
  /** Told of missing resources, which then count as invalid ones. */
  readonly report: Reporter;
}

export type ProbeResult = Record<string, number | Triple>;

const CAPACITY = 1024;
/** One item's share of the samples stays well under the limit on loops, and its float sums stay accurate. */
const SAMPLES_AN_ITEM = 256;
/** llvmpipe allows an item only 65,535 iterations, those inside each sample included. */
const SAMPLES_AN_ITEM_IN_GLSL = 32;

export function readPoints(path: string): ProbePoint[] {
  return new JsonFile(readSource(path)).parse(POINTS);
}

/** Runs a material's `init`, `evaluate` and `pdf`, and for albedos its `sample`, at each point. */
export async function probe(
  { name, graph }: CompiledMaterial,
  all: readonly ProbePoint[],
  { backend, lanes, albedoSamples = 0, report }: ProbeOptions,
): Promise<ProbeResult[]> {
  const stages: Record<string, Stage> = {
    init: { definition: kernelFunction('inspect/probe', 'init'), graphs: { m: graph } },
    evaluate: { definition: kernelFunction('inspect/probe', 'evaluate'), output: 'values' },
    pdf: { definition: kernelFunction('inspect/probe', 'pdf'), output: 'densities' },
  };
  if (albedoSamples > 0) {
    stages.sample = {
      definition: kernelFunction('inspect/probe', 'sample'),
      output: 'sums',
      reordered: ['results', 'points'],
    };
  }
  const heap = heapFor(backend);
  const resources = await loadResources([graph], report, heap?.allocate);
  const program = await buildProgram(stages, { backend, lanes, capacity: CAPACITY, resources, subject: name });

  const points = new Stream<ProbePoint>(kernelRecord('inspect/probe', 'probe_point'), CAPACITY);
  const fields = new Stream<ProbeResult>(kernelRecord('inspect/probe', 'probe_fields'), CAPACITY);
  const values = new Stream<Triple>(['float', 'float', 'float'], CAPACITY);
  const densities = new Stream<number>('float', CAPACITY);
  const ranges = new Stream(kernelRecord('inspect/probe', 'sample_range'), CAPACITY);
  const sums = new Stream(kernelRecord('inspect/probe', 'albedo_sums'), CAPACITY);
  const order = allocateColumns(1, CAPACITY);
  const streams = Object.entries({ points, fields, values, densities, ranges, sums });
  const buffers = {
    ...Object.fromEntries(streams.map(([stream, { words }]) => [stream, words])),
    results: allocateColumns(program.widths.results, CAPACITY),
    resources: resources.words(),
    order,
  };
  const kernel = bind(program, buffers, heap);

  const share = nameOfBackend(backend) === 'glsl' ? SAMPLES_AN_ITEM_IN_GLSL : SAMPLES_AN_ITEM;
  const albedosAt = (point: number): ProbeResult => {
    const [reflectance, transmittance] = [0, 1].map(() => [0, 0, 0]);
    order.fill(point);
    for (let first = 0; first < albedoSamples; ) {
      let count = 0;
      for (; count < CAPACITY && first < albedoSamples; count++, first += share) {
        ranges.set(count, { first, end: Math.min(first + share, albedoSamples) });
      }
      kernel('sample')(0, count);
      for (let c = 0; c < 3; c++) {
        for (const sum of sums.floats('reflected', c).subarray(0, count)) reflectance[c] += sum / albedoSamples;
        for (const sum of sums.floats('transmitted', c).subarray(0, count)) transmittance[c] += sum / albedoSamples;
      }
    }
    return { reflectance, transmittance };
  };

  const results: ProbeResult[] = [];
  for (let start = 0; start < all.length; start += CAPACITY) {
    const batch = all.slice(start, start + CAPACITY);
    for (const [i, point] of batch.entries()) points.set(i, point);
    for (const stage of ['init', 'evaluate', 'pdf']) kernel(stage)(0, batch.length);
    for (const i of batch.keys()) {
      const { normal, edf_value: edf, ...others } = fields.get(i);
      const albedos = albedoSamples > 0 ? albedosAt(i) : {};
      results.push({ normal, bsdf: values.get(i), pdf: densities.get(i), ...albedos, edf, ...others });
    }
  }
  return results;
}
