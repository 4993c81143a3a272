import { type Decoded, encode } from '../../foreign.js';
import { type Abi, OPTIX, STRUCTS } from '../../optix/abi.js';
import type { OptixFunctions } from '../../platform.js';
import { Handles, structAt, wordAt } from '../handles.js';
import { hostBytes, hostString } from '../memory.js';
import type { Instance, LinkedFunction, Processor } from '../processor.js';
import { demand, refuse } from '../refusal.js';
import type { HitGroup } from './programs.js';

// The functions that make modules, program groups and pipelines.

export interface Options {
  readonly payloads: number;
  readonly parameters: string;
  readonly primitiveTypes: number;
  readonly graphs: number;
}

/** Without an instance, it is the built-in intersection program of curves. */
interface OptixModule {
  readonly options: Options;
  readonly instance?: Instance;
}

export interface Group extends HitGroup {
  readonly kind: number;
  readonly modules: readonly OptixModule[];
  readonly program?: LinkedFunction;
}

export interface Pipeline {
  readonly options: Options;
  readonly groups: ReadonlySet<Group>;
  readonly traceDepth: number;
  callableStack?: number;
}

/** The objects that OptiX has given out. */
export class Objects {
  readonly contexts = new Handles<object>('OptiX context');
  readonly modules = new Handles<OptixModule>('OptiX module');
  readonly groups = new Handles<Group>('program group');
  readonly pipelines = new Handles<Pipeline>('pipeline');
}

/** What the simulated callables say that they need. */
export const CALLABLE_STACK = 64;

function groupOf(
  modules: Handles<OptixModule>,
  description: Decoded<keyof typeof STRUCTS.OptixProgramGroupDesc.fields>,
): Group {
  const kind = description.int('kind');
  const used: OptixModule[] = [];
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
}

export function pipelineFunctions(
  processor: Processor,
  { contexts, modules, groups, pipelines }: Objects,
  { structs }: Abi,
) {
  const optionsAt = (address: bigint): Options => {
    const options = structAt(structs.OptixPipelineCompileOptions, address);
    return {
      payloads: options.int('numPayloadValues'),
      parameters: hostString(options.word('pipelineLaunchParamsVariableName')),
      primitiveTypes: options.int('usesPrimitiveTypeFlags'),
      graphs: options.int('traversableGraphFlags'),
    };
  };

  return {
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
      const type = structAt(STRUCTS.OptixBuiltinISOptions, builtin).int('builtinISModuleType');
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
      return groups.give(out, groupOf(modules, structAt(STRUCTS.OptixProgramGroupDesc, description)));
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
      const traceDepth = structAt(structs.OptixPipelineLinkOptions, link).int('maxTraceDepth');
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
  } satisfies Partial<OptixFunctions>;
}
