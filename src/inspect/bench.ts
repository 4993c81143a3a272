import { vec3 } from 'gl-matrix';
import { Bench } from 'tinybench';
import { fail, type Reporter } from '../io/diagnostics.js';
import { discard, emptyCache } from '../jit/cache.js';
import { bind, heapFor } from '../jit/kernel.js';
import { alignedWords } from '../jit/native.js';
import { type Backend, buildProgram, lanesOf } from '../jit/program.js';
import { Stream } from '../jit/stream.js';
import { type CompiledMaterial, loadResources } from '../mdl/material.js';
import { kernelFunction, kernelRecord } from '../tracer/wave/modules.js';

const HITS = 16384;
const MEASURE_MS = 400;

export interface ShadingOptions {
  readonly backend: Backend;
  readonly lanes?: number;
  /** Is warned of missing resources, which are errors without it. */
  readonly allowMissing?: Reporter;
}

export interface ShadingTime {
  readonly material: string;
  readonly lanes: number;
  readonly compileMs: number;
  readonly nsPerHit: number;
}

/** Random frames and positions. The viewer is above the surface and the light anywhere. */
function fillPoints(points: Stream, randoms: Stream): void {
  let state = 1;
  const random = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const direction = (): vec3 => {
    const [z, angle] = [2 * random() - 1, 2 * Math.PI * random()];
    return vec3.fromValues(Math.sqrt(1 - z * z) * Math.cos(angle), Math.sqrt(1 - z * z) * Math.sin(angle), z);
  };
  for (let i = 0; i < HITS; i++) {
    const [normal, tangentU, k1] = [direction(), direction(), direction()];
    vec3.normalize(tangentU, vec3.cross(tangentU, tangentU, normal));
    if (vec3.dot(k1, normal) < 0) vec3.negate(k1, k1);
    const tangentV = vec3.cross(vec3.create(), normal, tangentU);
    const position = [0, 1, 2].map(() => 2 * random() - 1);
    points.set(i, { position, normal, tangentU, tangentV, uvw: [random(), random(), 0], k1, k2: direction() });
    randoms.set(i, [random(), random(), random(), random()]);
  }
}

/** Times the compile of a material into an empty cache, and then its hits on one thread: the median of many passes. */
export async function timeShading(compile: () => CompiledMaterial, options: ShadingOptions): Promise<ShadingTime> {
  const { backend, allowMissing } = options;
  const [lanes, heap] = [lanesOf(backend, options.lanes), heapFor(backend)];
  const allocate = backend === 'native' ? alignedWords : heap?.allocate;
  const points = new Stream(kernelRecord('inspect/probe', 'probe_point'), HITS, allocate);
  const randoms = new Stream(['float', 'float', 'float', 'float'], HITS, allocate);
  const shaded = new Stream(kernelRecord('inspect/probe', 'shaded_hit'), HITS, allocate);
  // Modules and resources are loaded before the clock starts.
  const material = compile();
  if (material.parameters) fail(`bench cannot time '${material.name}' class-compiled; give its call`);
  const resources = await loadResources([material.graph], allowMissing, heap?.allocate);

  const cache = emptyCache();
  try {
    const start = performance.now();
    const { name, graph } = compile();
    const stage = { definition: kernelFunction('inspect/probe', 'hit'), graphs: { m: graph }, output: 'shaded' };
    const program = await buildProgram(
      { hit: stage },
      { backend, lanes, capacity: HITS, resources, subject: name, cache },
    );
    const buffers = {
      points: points.words,
      randoms: randoms.words,
      shaded: shaded.words,
      resources: resources.words(),
    };
    const hit = bind(program, buffers, heap)('hit');
    const compileMs = performance.now() - start;

    fillPoints(points, randoms);
    const timer = new Bench({ time: MEASURE_MS, iterations: 5, warmupTime: 50, warmupIterations: 1, throws: true });
    const [{ result }] = timer.add(name, () => hit(0, HITS), { async: false }).runSync();
    const median = result.state === 'completed' ? result.latency.p50 : Number.NaN;
    return {
      material: name,
      lanes,
      compileMs: Math.round(compileMs),
      nsPerHit: Number(((median * 1e6) / HITS).toFixed(2)),
    };
  } finally {
    discard(cache);
  }
}
