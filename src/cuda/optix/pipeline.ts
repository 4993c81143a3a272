import { Decoded, encode } from '../foreign.js';
import type { Launcher } from '../launch.js';
import { OPTIX, STRUCTS } from './abi.js';
import { type Optix, PARAMETERS } from './context.js';

/** Program groups, by the part of the shader binding table that they go to. */
export interface Groups {
  readonly generators: readonly bigint[];
  readonly miss: bigint;
  readonly hits: readonly bigint[];
  readonly callables: readonly bigint[];
}

/** No program has data of its own, so a record is only a header. */
const RECORD = OPTIX.OPTIX_SBT_RECORD_HEADER_SIZE;
/** An instance, and then its geometry. */
const GRAPH_DEPTH = 2;

/** OptiX's default leaves callables out. Here a ray generation program traces one ray, or calls one callable. */
function setStackSize(optix: Optix, pipeline: bigint, groups: readonly bigint[]): void {
  const sizes = groups.map((group) => {
    const bytes = encode(STRUCTS.OptixStackSizes, {});
    optix.call('optixProgramGroupGetStackSize', group, bytes, pipeline);
    return new Decoded(STRUCTS.OptixStackSizes, bytes);
  });
  const most = (field: keyof typeof STRUCTS.OptixStackSizes.fields): number =>
    sizes.reduce((largest, each) => Math.max(largest, each.int(field)), 0);
  const continuation = most('cssRG') + Math.max(most('cssCH'), most('cssMS'), most('cssIS') + most('cssAH'));
  optix.call('optixPipelineSetStackSize', pipeline, 0, most('dssDC'), continuation, GRAPH_DEPTH);
}

/** Makes a pipeline and its binding table. Gives a launcher for each ray generation program. */
export function createPipeline(optix: Optix, { generators, miss, hits, callables }: Groups): Launcher[] {
  const groups = [...generators, miss, ...hits, ...callables];
  const linkOptions = encode(optix.abi.structs.OptixPipelineLinkOptions, { maxTraceDepth: 1 });
  const pipeline = optix.create(
    'optixPipelineCreate',
    optix.pipelineOptions,
    linkOptions,
    BigUint64Array.from(groups),
    groups.length,
  );
  setStackSize(optix, pipeline, groups);

  const records = Buffer.alloc(RECORD * groups.length);
  for (const [i, group] of groups.entries())
    optix.call('optixSbtRecordPackHeader', group, records.subarray(RECORD * i));
  const start = optix.driver.copyOf(records);
  const recordOf = (group: bigint): bigint => start + BigInt(RECORD * groups.indexOf(group));
  const partOf = (name: string, part: readonly bigint[]): object =>
    part.length === 0
      ? {}
      : {
          [`${name}RecordBase`]: recordOf(part[0]),
          [`${name}RecordStrideInBytes`]: RECORD,
          [`${name}RecordCount`]: part.length,
        };

  return generators.map((generator) => {
    const table = encode(STRUCTS.OptixShaderBindingTable, {
      raygenRecord: recordOf(generator),
      ...partOf('miss', [miss]),
      ...partOf('hitgroup', hits),
      ...partOf('callables', callables),
    });
    return (record, threads) => optix.call('optixLaunch', pipeline, 0, record, PARAMETERS.bytes, table, threads, 1, 1);
  });
}
