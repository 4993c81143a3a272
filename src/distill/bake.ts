// The baker: expressions of a material, evaluated over a range of texture coordinates.
import { availableParallelism } from 'node:os';
import { type GpuBackend, isGpuBackend, openGpu } from '../cuda/open.js';
import type { Canvas } from '../image/canvas.js';
import { fail, type Reporter } from '../io/diagnostics.js';
import { heapFor } from '../jit/kernel.js';
import { floatsOf, sharedWords } from '../jit/layout.js';
import { BACKENDS, type Backend, buildProgram, type CpuBackend, chooseBackend } from '../jit/program.js';
import type { CheckedDefinition } from '../mdl/checked.js';
import { isVaryingFunction } from '../mdl/edit/frequency.js';
import { compileExpression, type Graph, partAt, reachableFrom } from '../mdl/graph.js';
import { type CompiledMaterial, loadResources } from '../mdl/material.js';
import { kernelFunction, kernelRecord } from '../tracer/wave/modules.js';
import { formatOf, type PixelType, packed } from './pixels.js';
import { formula } from './reduce/algebra.js';
import { instanceOf } from './reduce/draft.js';
import { fillCanvases } from './texels.js';

export interface BakeOptions {
  readonly width: number;
  /** By default, the width. */
  readonly height?: number;
  /** The least u and v, and the greatest. By default, the unit square. */
  readonly uvRange?: readonly [number, number, number, number];
  /** For each texel. With one, the default, it is the centre. */
  readonly samples?: number;
  readonly animationTime?: number;
  /** By default `native` where clang is found, and else `wasm`. */
  readonly backend?: CpuBackend | Extract<GpuBackend, `cuda${string}`>;
  /** The CUDA device, counted from 0. */
  readonly device?: number;
  /** By default, one for each core. */
  readonly threads?: number;
  /** Told of missing resources, which then count as invalid ones. Without it they are an error. */
  readonly report?: Reporter;
}

/** A constant if the expression is uniform or all its texels are equal, and a canvas otherwise. */
export type Baked = { readonly pixelType: PixelType } & (
  | { readonly constant: boolean | number | number[]; readonly canvas?: undefined }
  | { readonly constant?: undefined; readonly canvas: Canvas }
);

/** An expression, and what `state::normal()` is within it, if not the plane's own. */
export interface Subject {
  readonly value: Graph;
  readonly normal?: Graph;
}

export type FloatCanvas = Canvas & { readonly data: Float32Array };

export const LARGEST_SIDE = 16384;
export const MOST_SAMPLES = 1024;
/** The texels of one call of the kernel. */
const RUN = { cpu: 1 << 11, gpu: 1 << 16 };
/** Starting a thread takes about as long as computing this many samples. */
const SAMPLES_A_THREAD = 1 << 17;
/**
 * The offset by which the plane is moved to see whether a value depends on the position. The numbers are irregular so
 * that a repeating pattern does not land on itself.
 */
const ELSEWHERE = [0.317, 0.571, 0.739];

function checkOptions(options: BakeOptions): void {
  const {
    width,
    height = width,
    samples = 1,
    threads = 1,
    device = 0,
    uvRange = [0, 0, 1, 1],
    backend = 'js',
  } = options;
  const within = (name: string, value: number, least: number, most: number): void => {
    if (!(Number.isInteger(value) && value >= least && value <= most))
      fail(`the baker's ${name} must be a whole number from ${least} to ${most}, not ${value}`);
  };
  within('width', width, 1, LARGEST_SIDE);
  within('height', height, 1, LARGEST_SIDE);
  within('samples', samples, 1, MOST_SAMPLES);
  within('threads', threads, 1, 1024);
  within('device', device, 0, 1024);
  if (uvRange.length !== 4 || !uvRange.every(Number.isFinite))
    fail(`the baker's uvRange must be four numbers, not ${uvRange}`);
  const known = [...BACKENDS, 'cuda', 'cuda-sim'];
  if (!known.includes(backend)) fail(`the baker has no back end '${backend}'; it has ${known.join(', ')}`);
  if (options.device !== undefined && !isGpuBackend(options.backend ?? 'cuda'))
    fail(`the back end '${backend}' has no devices`);
}

async function backendOf({
  device,
  backend = device === undefined ? undefined : 'cuda',
  report,
}: BakeOptions): Promise<Backend> {
  return isGpuBackend(backend) ? openGpu(backend, device) : chooseBackend(backend, report ?? (() => {}));
}

/** Several expressions, compiled as one program. */
export interface Oven {
  bake(width?: number, height?: number): Promise<FloatCanvas[]>;
  /** For each expression, whether it changes when the plane moves: a texture cannot hold that. */
  dependsOnPosition(): Promise<boolean[]>;
}

export async function openOven(name: string, subjects: readonly Subject[], options: BakeOptions): Promise<Oven> {
  checkOptions(options);
  const { samples = 1, uvRange = [0, 0, 1, 1], animationTime = 0, threads = availableParallelism() } = options;
  const stages = subjects.map(({ value, normal = formula`state::normal()` }) => ({
    definition: kernelFunction('distill/kernels', 'texel'),
    graphs: { value: compileExpression(packed(value)), normal: compileExpression(packed(normal)) },
    output: 'texels',
  }));
  const backend = await backendOf(options);
  const heap = heapFor(backend);
  const resources = await loadResources(
    stages.flatMap(({ graphs }) => Object.values(graphs)),
    options.report,
    heap?.allocate,
  );
  const onDevice = typeof backend === 'object';
  const capacity = onDevice ? RUN.gpu : RUN.cpu;
  const named = Object.fromEntries(stages.map((stage, i) => [`texel_${i}`, stage]));
  const program = await buildProgram(named, { backend, capacity, resources, subject: name });

  const run = async (width: number, height: number, offset = [0, 0, 0]): Promise<FloatCanvas[]> => {
    const canvases = subjects.map(({ value }): FloatCanvas => {
      const { channels } = formatOf(value);
      return { width, height, channels, data: floatsOf(sharedWords(width * height * channels)) };
    });
    const [low, high] = [uvRange.slice(0, 2), uvRange.slice(2)];
    const work = {
      program,
      capacity,
      resources: resources.words(),
      heap: heap?.memory,
      layout: kernelRecord('distill/kernels', 'bake_job'),
      job: { width, height, samples, low, high, animation_time: animationTime, offset },
      canvases: canvases.map(({ data }) => data),
      next: sharedWords(1),
    };
    const useful = Math.ceil((width * height * samples * subjects.length) / SAMPLES_A_THREAD);
    await fillCanvases(work, onDevice ? 1 : Math.min(threads, useful));
    return canvases;
  };
  return {
    bake: (width = options.width, height = options.height ?? width) => run(width, height),
    async dependsOnPosition(): Promise<boolean[]> {
      const [here, there] = [await run(8, 8), await run(8, 8, ELSEWHERE)];
      return here.map(({ data }, i) => data.some((x, j) => Math.abs(x - there[i].data[j]) > 1e-3));
    },
  };
}

/** If all texels of a canvas are equal, apart from rounding, gives that texel. */
export function soleTexelOf({ data, channels }: FloatCanvas): number[] | undefined {
  return data.every((x, i) => Math.abs(x - data[i % channels]) <= 2e-6 * Math.abs(x))
    ? [...data.subarray(0, channels)]
    : undefined;
}

/** The fields of `geometry` see the normal of the mesh, and all others `geometry.normal`. */
export function subjectAt(graph: Graph, path: string): Subject {
  const turned = graph.type.name === 'material' && !path.startsWith('geometry');
  return { value: path ? partAt(graph, path) : graph, normal: turned ? partAt(graph, 'geometry.normal') : undefined };
}

/** Bakes the expression at a path, such as `surface.scattering.tint`. The empty path is a function's result. */
export async function bake(material: CompiledMaterial, path: string, options: BakeOptions): Promise<Baked> {
  const subject = subjectAt(instanceOf(material), path);
  const { pixelType } = formatOf(subject.value, `'${path}' of ${material.name}`);
  const isUniform = ![...reachableFrom(subject.value)].some(
    (node) => node.kind === 'call' && isVaryingFunction(node.callee as CheckedDefinition),
  );
  const backend =
    subject.value.kind === 'constant' && !options.backend && options.device === undefined ? 'js' : options.backend;
  const oven = await openOven(material.name, [subject], { ...options, backend });
  const [canvas] = await (isUniform ? oven.bake(1, 1) : oven.bake());
  const texel = soleTexelOf(canvas);
  if (texel)
    return { pixelType, constant: pixelType === 'Sint8' ? texel[0] >= 0.5 : texel.length > 1 ? texel : texel[0] };
  if (pixelType !== 'Sint8') return { pixelType, canvas };
  return { pixelType, canvas: { ...canvas, data: Uint8Array.from(canvas.data, (x) => Math.round(255 * x)) } };
}
