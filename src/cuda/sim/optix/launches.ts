import { OPTIX, STRUCTS } from '../../optix/abi.js';
import type { OptixFunctions } from '../../platform.js';
import { giveWord, structAt } from '../handles.js';
import { hostBytes } from '../memory.js';
import type { Processor } from '../processor.js';
import { demand, refuse } from '../refusal.js';
import { sceneAt } from './builds.js';
import { CALLABLE_STACK, type Group, type Objects, type Pipeline } from './pipelines.js';
import { ProgramRunner } from './programs.js';
import type { Instances } from './structures.js';

// The functions that fill a shader binding table and launch from one. A record's header is its group's handle.

const HEADER_SIZE = OPTIX.OPTIX_SBT_RECORD_HEADER_SIZE;

export function launchFunctions(processor: Processor, { groups, pipelines }: Objects) {
  const { memory } = processor;
  const runner = new ProgramRunner(processor);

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

  return {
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
      const [pipeline, table] = [pipelines.get(handle), structAt(STRUCTS.OptixShaderBindingTable, binding)];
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
          if (!scenes.has(scene)) scenes.set(scene, sceneAt(memory, scene, options));
          return scenes.get(scene) as Instances;
        },
      };
      runner.run(launch, width);
      return 0;
    },
  } satisfies Partial<OptixFunctions>;
}
