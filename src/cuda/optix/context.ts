import { fail } from '../../io/diagnostics.js';
import { type Driver, notesOf, stringAt } from '../driver.js';
import { type Argument, callForeign, encode, received, type Values, wordsOf } from '../foreign.js';
import { OPTIX_FUNCTIONS, type OptixFunctions } from '../platform.js';
import { ABIS, type Abi, OPTIX, STRUCTS } from './abi.js';

/** The variable of a launch's parameters. It holds the address of the launch's record. */
export const PARAMETERS = { name: 'params', bytes: 8 };
/** The words of the record `hit` that a ray carries. */
export const PAYLOADS = 5;
/** A curve's intersection program must be told the flags that its structure is built with. */
export const BUILD_FLAGS = OPTIX.OPTIX_BUILD_FLAG_PREFER_FAST_TRACE;

export type GroupDescription = Values<keyof typeof STRUCTS.OptixProgramGroupDesc.fields>;

/** OptiX on the driver's context. All its modules have the same options, so any of them can share a pipeline. */
export class Optix {
  readonly abi: Abi;
  readonly context: bigint;
  readonly pipelineOptions: Buffer;
  private readonly moduleOptions: Buffer;
  private readonly functions: OptixFunctions;
  private readonly modules = new Map<string, bigint>();

  constructor(readonly driver: Driver) {
    const { functions, abi } = driver.platform.optix();
    this.functions = functions;
    this.abi = ABIS[abi];
    const { OptixModuleCompileOptions, OptixPipelineCompileOptions } = this.abi.structs;
    this.moduleOptions = encode(OptixModuleCompileOptions, { debugLevel: OPTIX.OPTIX_COMPILE_DEBUG_LEVEL_NONE });
    this.pipelineOptions = encode(OptixPipelineCompileOptions, {
      traversableGraphFlags: OPTIX.OPTIX_TRAVERSABLE_GRAPH_FLAG_ALLOW_SINGLE_LEVEL_INSTANCING,
      numPayloadValues: PAYLOADS,
      numAttributeValues: 2,
      pipelineLaunchParamsVariableName: PARAMETERS.name,
      usesPrimitiveTypeFlags: OPTIX.OPTIX_PRIMITIVE_TYPE_FLAGS_TRIANGLE | OPTIX.OPTIX_PRIMITIVE_TYPE_FLAGS_ROUND_LINEAR,
      ...('pipelineLaunchParamsSizeInBytes' in OptixPipelineCompileOptions.fields && {
        pipelineLaunchParamsSizeInBytes: PARAMETERS.bytes,
      }),
    });
    const options = encode(STRUCTS.OptixDeviceContextOptions, {});
    this.context = received((out) => this.call('optixDeviceContextCreate', driver.context, options, out));
  }

  private invoke(name: keyof OptixFunctions, args: Argument[], log?: Buffer): void {
    const result = Number(callForeign(this.functions[name], OPTIX_FUNCTIONS[name], args));
    if (result === 0) return;
    const code = stringAt(BigInt(callForeign(this.functions.optixGetErrorName, 'i', [result])));
    fail(`OptiX failed: ${name} reports ${code ?? `the error ${result}`}`, undefined, log && notesOf(log));
  }

  call(name: keyof OptixFunctions, ...args: Argument[]): void {
    this.invoke(name, args);
  }

  /** Calls a function that starts with the context, and ends with a log, its size and a place for a new handle. */
  create(name: keyof OptixFunctions, ...args: Argument[]): bigint {
    const log = Buffer.alloc(1 << 14);
    return received((out) => this.invoke(name, [this.context, ...args, log, wordsOf(log.length), out], log));
  }

  module(ptx: string): bigint {
    const module =
      this.modules.get(ptx) ??
      this.create('optixModuleCreate', this.moduleOptions, this.pipelineOptions, ptx, ptx.length);
    this.modules.set(ptx, module);
    return module;
  }

  /** OptiX's own intersection program for round linear curves. */
  curveModule(): bigint {
    const options = encode(STRUCTS.OptixBuiltinISOptions, {
      builtinISModuleType: OPTIX.OPTIX_PRIMITIVE_TYPE_ROUND_LINEAR,
      buildFlags: BUILD_FLAGS,
    });
    return received((out) =>
      this.call('optixBuiltinISModuleGet', this.context, this.moduleOptions, this.pipelineOptions, options, out),
    );
  }

  group(description: GroupDescription): bigint {
    const options = encode(STRUCTS.OptixProgramGroupOptions, {});
    return this.create('optixProgramGroupCreate', encode(STRUCTS.OptixProgramGroupDesc, description), 1, options);
  }
}
