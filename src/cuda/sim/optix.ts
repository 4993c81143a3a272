import { Decoded, encode, type Struct } from '../foreign.js';
import { ABIS, OPTIX, STRUCTS } from '../optix/abi.js';
import type { OptixFunctions } from '../platform.js';
import { CONTEXT } from './cuda.js';
import { demand, giveWord, Handles, wordAt } from './handles.js';
import { hex, hostBytes, hostString } from './memory.js';
import type { Instance, LinkedFunction, Processor } from './processor.js';
import { type HitGroup, ProgramRunner } from './programs.js';
import { buildStructure, type Instances, type Structure } from './structures.js';
import { refuse } from './syntax.js';

// OptiX's host functions on the simulated device.

interface Options {
  readonly payloads: number;
  readonly parameters: string;
  readonly primitiveTypes: number;
  readonly graphs: number;
}

/** Without an instance, it is the built-in intersection program of curves. */
interface Module {
  readonly options: Options;
  readonly instance?: Instance;
}

interface Group extends HitGroup {
  readonly kind: number;
  readonly modules: readonly Module[];
  readonly program?: LinkedFunction;
}

interface Pipeline {
  readonly options: Options;
  readonly groups: ReadonlySet<Group>;
  readonly traceDepth: number;
  callableStack?: number;
}

/** What the simulated programs say that they need. */
const CALLABLE_STACK = 64;
const STRUCTURE_BYTES = 256n;
const HEADER_SIZE = OPTIX.OPTIX_SBT_RECORD_HEADER_SIZE;

const decode = <Field extends string>(layout: Struct<Field>, address: bigint): Decoded<Field> =>
  new Decoded(layout, hostBytes(address, layout.size));

export function simulateOptix(processor: Processor, abi: number): OptixFunctions {
  const { memory } = processor;
  const { structs } = ABIS[abi];
  const [contexts, modules, groups, pipelines] = [
    new Handles<object>('OptiX context'),
    new Handles<Module>('OptiX module'),
    new Handles<Group>('program group'),
    new Handles<Pipeline>('pipeline'),
  ];
  /** By the memory that it was built in. Freeing that ends it. */
  const structures = new WeakMap<ArrayBufferLike, Structure>();
  const runner = new ProgramRunner(processor);

  const optionsAt = (address: bigint): Options => {
    const options = decode(structs.OptixPipelineCompileOptions, address);
    return {
      payloads: options.int('numPayloadValues'),
      parameters: hostString(options.word('pipelineLaunchParamsVariableName')),
      primitiveTypes: options.int('usesPrimitiveTypeFlags'),
      graphs: options.int('traversableGraphFlags'),
    };
  };

  const structureOf = (handle: bigint): Structure =>
    structures.get(memory.at(handle, STRUCTURE_BYTES).buffer) ?? refuse(`${hex(handle)} is no acceleration structure`);

  const groupOf = (description: Decoded<keyof typeof STRUCTS.OptixProgramGroupDesc.fields>): Group => {
    const kind = description.int('kind');
    const used: Module[] = [];
    const find = (member: string, suffix: string, prefix: string): LinkedFunction | undefined => {
      const [handle, name] = ['module', 'entryFunctionName'].map((field) =>
        description.word(`${member}.${field}${suffix}` as 'kind'),
      );
      if (handle === 0n && name === 0n) return undefined;
      used.push(modules.get(handle));
      const found = modules.get(handle).instance?.functions.get(hostString(name));
      const fits =
        found?.declaration.name.startsWith(prefix) &&
        found.declaration.linkage === 'visible' &&
        found.declaration.entry === (suffix !== 'DC');
      return fits ? found : refuse(`a module has no ${prefix} program '${hostString(name)}'`);
    };
    const common = { kind, modules: used, intersects: 'triangles' } as const;
    if (kind === OPTIX.OPTIX_PROGRAM_GROUP_KIND_RAYGEN) return { ...common, program: find('raygen', '', '__raygen__') };
    if (kind === OPTIX.OPTIX_PROGRAM_GROUP_KIND_MISS) return { ...common, program: find('miss', '', '__miss__') };
    if (kind === OPTIX.OPTIX_PROGRAM_GROUP_KIND_CALLABLES)
      return { ...common, program: find('callables', 'DC', '__direct_callable__') };
    demand(kind === OPTIX.OPTIX_PROGRAM_GROUP_KIND_HITGROUP, `the kind of program group ${kind} is unknown`);
    const intersection = description.word('hitgroup.moduleIS');
    if (intersection) used.push(modules.get(intersection));
    demand(!used[0]?.instance, 'only built-in intersection programs are simulated');
    return {
      ...common,
      closestHit: find('hitgroup', 'CH', '__closesthit__'),
      anyHit: find('hitgroup', 'AH', '__anyhit__'),
      intersects: intersection ? 'curves' : 'triangles',
    };
  };

  const recordsOf = (pipeline: Pipeline, kind: number, base: bigint, stride: number, count: number): Group[] =>
    Array.from({ length: count }, (_, i) => {
      demand(stride >= HEADER_SIZE, "a binding table's stride is less than a header");
      const group = groups.get(
        memory.at(base + BigInt(i * stride), HEADER_SIZE, OPTIX.OPTIX_SBT_RECORD_ALIGNMENT).readBigUInt64LE(),
      );
      demand(
        group.kind === kind && pipeline.groups.has(group),
        "a binding table's record is of another kind or pipeline",
      );
      return group;
    });

  const sceneOf = (handle: bigint, { graphs, primitiveTypes }: Options): Instances => {
    const scene = structureOf(handle);
    if (scene.kind !== 'instances' || graphs !== OPTIX.OPTIX_TRAVERSABLE_GRAPH_FLAG_ALLOW_SINGLE_LEVEL_INSTANCING)
      refuse('only one level of instances is simulated');
    const flags = {
      triangles: OPTIX.OPTIX_PRIMITIVE_TYPE_FLAGS_TRIANGLE,
      curves: OPTIX.OPTIX_PRIMITIVE_TYPE_FLAGS_ROUND_LINEAR,
    };
    for (const child of new Set(scene.instances.map((instance) => instance.handle))) {
      const { kind } = structureOf(child);
      demand((primitiveTypes & flags[kind as keyof typeof flags]) !== 0, `the pipeline does not allow ${kind}`);
    }
    return scene;
  };

  return {
    optixGetErrorName: (): bigint => 0n,
    optixDeviceContextCreate(cuda: bigint, _options: bigint, out: bigint): number {
      demand(cuda === CONTEXT, 'OptiX is given no CUDA context');
      return contexts.give(out, {});
    },
    optixModuleCreate(
      context: bigint,
      _own: bigint,
      options: bigint,
      text: bigint,
      bytes: bigint,
      _log: bigint,
      _size: bigint,
      out: bigint,
    ): number {
      contexts.get(context);
      const [instance] = processor.link([processor.load(hostBytes(text, bytes).toString())]);
      return modules.give(out, { options: optionsAt(options), instance });
    },
    optixBuiltinISModuleGet(context: bigint, _own: bigint, options: bigint, builtin: bigint, out: bigint): number {
      contexts.get(context);
      const type = decode(STRUCTS.OptixBuiltinISOptions, builtin).int('builtinISModuleType');
      demand(type === OPTIX.OPTIX_PRIMITIVE_TYPE_ROUND_LINEAR, 'only round linear curves are simulated');
      return modules.give(out, { options: optionsAt(options) });
    },
    optixProgramGroupCreate(
      context: bigint,
      description: bigint,
      count: number,
      _options: bigint,
      _log: bigint,
      _size: bigint,
      out: bigint,
    ): number {
      contexts.get(context);
      demand(count === 1, 'program groups are simulated one at a time');
      return groups.give(out, groupOf(decode(STRUCTS.OptixProgramGroupDesc, description)));
    },
    optixProgramGroupGetStackSize(group: bigint, out: bigint): number {
      const dssDC = groups.get(group).kind === OPTIX.OPTIX_PROGRAM_GROUP_KIND_CALLABLES ? CALLABLE_STACK : 0;
      hostBytes(out, STRUCTS.OptixStackSizes.size).set(encode(STRUCTS.OptixStackSizes, { dssDC }));
      return 0;
    },
    optixPipelineCreate(
      context: bigint,
      compile: bigint,
      link: bigint,
      list: bigint,
      count: number,
      _log: bigint,
      _size: bigint,
      out: bigint,
    ): number {
      contexts.get(context);
      const [options, members] = [
        optionsAt(compile),
        Array.from({ length: count }, (_, i) => groups.get(wordAt(list, i))),
      ];
      for (const module of members.flatMap((group) => group.modules))
        demand(JSON.stringify(module.options) === JSON.stringify(options), "a module's options are not its pipeline's");
      const traceDepth = decode(structs.OptixPipelineLinkOptions, link).int('maxTraceDepth');
      return pipelines.give(out, { options, groups: new Set(members), traceDepth });
    },
    optixPipelineSetStackSize(
      pipeline: bigint,
      _fromTraversal: number,
      fromState: number,
      _continuation: number,
      depth: number,
    ): number {
      demand(depth === 2, 'one level of instances has a depth of 2');
      pipelines.get(pipeline).callableStack = fromState;
      return 0;
    },
    optixAccelComputeMemoryUsage(
      context: bigint,
      _options: bigint,
      _inputs: bigint,
      _count: number,
      out: bigint,
    ): number {
      contexts.get(context);
      const sizes = encode(STRUCTS.OptixAccelBufferSizes, {
        outputSizeInBytes: STRUCTURE_BYTES,
        tempSizeInBytes: 2n * STRUCTURE_BYTES,
      });
      hostBytes(out, sizes.length).set(sizes);
      return 0;
    },
    optixAccelBuild(
      context: bigint,
      _stream: bigint,
      options: bigint,
      input: bigint,
      count: number,
      ...rest: bigint[]
    ): number {
      const [scratch, scratchBytes, output, outputBytes, out] = rest;
      contexts.get(context);
      const operation = decode(STRUCTS.OptixAccelBuildOptions, options).int('operation');
      demand(
        operation === OPTIX.OPTIX_BUILD_OPERATION_BUILD && count === 1,
        'only builds from one input are simulated',
      );
      demand(
        scratchBytes >= 2n * STRUCTURE_BYTES && outputBytes >= STRUCTURE_BYTES,
        'a build is given too little memory',
      );
      memory.at(scratch, scratchBytes, OPTIX.OPTIX_ACCEL_BUFFER_BYTE_ALIGNMENT);
      const { buffer } = memory.at(output, outputBytes, OPTIX.OPTIX_ACCEL_BUFFER_BYTE_ALIGNMENT);
      structures.set(buffer, buildStructure(memory, decode(STRUCTS.OptixBuildInput, input), structureOf));
      return giveWord(out, output);
    },
    optixSbtRecordPackHeader(group: bigint, header: bigint): number {
      groups.get(group);
      hostBytes(header, HEADER_SIZE).fill(0);
      return giveWord(header, group);
    },
    optixLaunch(
      handle: bigint,
      _stream: bigint,
      parameters: bigint,
      bytes: bigint,
      binding: bigint,
      width: number,
      height: number,
      depth: number,
    ): number {
      demand(width > 0 && height === 1 && depth === 1, 'only launches in one dimension are simulated');
      const [pipeline, table] = [pipelines.get(handle), decode(STRUCTS.OptixShaderBindingTable, binding)];
      const { options } = pipeline;
      const part = (name: 'miss' | 'hitgroup' | 'callables', kind: number): Group[] =>
        recordsOf(
          pipeline,
          kind,
          table.word(`${name}RecordBase`),
          table.int(`${name}RecordStrideInBytes`),
          table.int(`${name}RecordCount`),
        );
      const [generator] = recordsOf(
        pipeline,
        OPTIX.OPTIX_PROGRAM_GROUP_KIND_RAYGEN,
        table.word('raygenRecord'),
        HEADER_SIZE,
        1,
      );
      const misses = part('miss', OPTIX.OPTIX_PROGRAM_GROUP_KIND_MISS).map(({ program }) => program);
      const callables = part('callables', OPTIX.OPTIX_PROGRAM_GROUP_KIND_CALLABLES).map(
        ({ program }) => program?.address ?? 0n,
      );
      demand(misses.length > 0, 'a binding table has no miss record');
      demand(
        callables.length === 0 || (pipeline.callableStack ?? 0) >= CALLABLE_STACK,
        'a pipeline has no stack for callables',
      );
      for (const { instance } of new Set([...pipeline.groups].flatMap((group) => group.modules))) {
        const variable = instance?.variables.get(options.parameters);
        if (variable) memory.at(variable.address, bytes).set(memory.at(parameters, bytes));
      }
      const scenes = new Map<bigint, Instances>();
      const launch = {
        generator: generator.program ?? refuse('a ray generation group has no program'),
        misses,
        callables,
        hits: part('hitgroup', OPTIX.OPTIX_PROGRAM_GROUP_KIND_HITGROUP),
        payloads: options.payloads,
        mayTrace: pipeline.traceDepth > 0,
        sceneOf(scene: bigint): Instances {
          if (!scenes.has(scene)) scenes.set(scene, sceneOf(scene, options));
          return scenes.get(scene) as Instances;
        },
      };
      runner.run(launch, width);
      return 0;
    },
  };
}
