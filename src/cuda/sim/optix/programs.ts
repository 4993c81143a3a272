import { addressOf, koffi } from '../../../jit/native.js';
import { OPTIX } from '../../optix/abi.js';
import type { LinkedFunction, Processor } from '../processor.js';
import { INTRINSIC_NAMES, type IntrinsicName } from '../ptx/intrinsics.js';
import { STATE } from '../ptx/runtime.js';
import { demand, refuse } from '../refusal.js';
import { type Candidate, type Instances, traverse } from './structures.js';

export interface HitGroup {
  readonly closestHit?: LinkedFunction;
  readonly anyHit?: LinkedFunction;
  readonly intersects: 'triangles' | 'curves';
}

/** A launch's binding table, with its records looked up. */
export interface Launch {
  readonly generator: LinkedFunction;
  readonly misses: readonly (LinkedFunction | undefined)[];
  readonly hits: readonly HitGroup[];
  readonly callables: readonly bigint[];
  readonly payloads: number;
  readonly mayTrace: boolean;
  sceneOf(handle: bigint): Instances;
}

/** What the program that runs now may ask about. */
interface Invocation {
  readonly kind: 'miss' | 'anyHit' | 'closestHit';
  readonly payload: Int32Array;
  readonly far: number;
  readonly hit?: Candidate;
  verdict?: 'ignore' | 'terminate';
}

/** The places of the trace intrinsic's arguments. */
const [HANDLE, ORIGIN, DIRECTION, NEAR, FAR, MASK, FLAGS, RECORD_OFFSET, MISS, PAYLOADS, PAYLOAD] = [
  1, 2, 5, 8, 9, 11, 12, 13, 15, 16, 17,
];
const { OPTIX_RAY_FLAG_DISABLE_ANYHIT, OPTIX_RAY_FLAG_DISABLE_CLOSESTHIT } = OPTIX;

/** Runs OptiX programs, and answers the intrinsics that they call. */
export class ProgramRunner {
  private launch?: Launch;
  private current?: Invocation;
  /** An intrinsic's arguments and results, 64 bits apart. */
  private readonly ints: Int32Array;
  private readonly floats: Float32Array;
  private readonly handler: bigint;

  constructor(private readonly processor: Processor) {
    this.ints = new Int32Array(processor.memory.state.buffer, 8 * STATE.values);
    this.floats = new Float32Array(processor.memory.state.buffer, 8 * STATE.values);
    const answer = (index: number): number => {
      try {
        if (INTRINSIC_NAMES[index] === '_optix_trace_typed_32') this.trace(this.launch as Launch);
        else this.answer(INTRINSIC_NAMES[index]);
        return 0;
      } catch (error) {
        processor.failure = error;
        return 1;
      }
    };
    this.handler = koffi().register(answer, koffi().pointer(koffi().proto('int', ['int'])));
  }

  run(launch: Launch, width: number): void {
    const { state } = this.processor.memory;
    const callables = BigUint64Array.from([...launch.callables, 0n]);
    this.launch = launch;
    state[STATE.intrinsics] = this.handler;
    state[STATE.callables] = addressOf(callables);
    state[STATE.callableCount] = BigInt(launch.callables.length);
    try {
      this.processor.run(launch.generator, null, 0, width, 1);
    } finally {
      state[STATE.intrinsics] = 0n;
      callables.fill(0n);
      this.current = undefined;
    }
  }

  private invoke(program: LinkedFunction | undefined, invocation: Invocation): Invocation['verdict'] {
    const index = Number(this.processor.memory.state[STATE.block]);
    this.current = invocation;
    if (program) this.processor.run(program, null, index, index + 1, 1);
    this.current = undefined;
    return invocation.verdict;
  }

  private trace(launch: Launch): void {
    const { ints, floats } = this;
    const int = (at: number): number => ints[2 * at];
    const triple = (at: number): number[] => [floats[2 * at], floats[2 * at + 2], floats[2 * at + 4]];
    const ray = { origin: triple(ORIGIN), direction: triple(DIRECTION), near: floats[2 * NEAR], far: floats[2 * FAR] };
    const [mask, flags, recordOffset, miss] = [MASK, FLAGS, RECORD_OFFSET, MISS].map(int);
    const handle = this.processor.memory.state[STATE.values + HANDLE];
    demand(launch.mayTrace && !this.current, "a trace goes deeper than the pipeline's limit");
    demand(int(PAYLOADS) <= launch.payloads, 'a payload is larger than the pipeline allows');
    demand(
      (flags & ~(OPTIX_RAY_FLAG_DISABLE_ANYHIT | OPTIX_RAY_FLAG_DISABLE_CLOSESTHIT)) === 0,
      'a ray has unknown flags',
    );
    demand(
      [...ray.origin, ...ray.direction].every(Number.isFinite) && ray.near >= 0 && ray.far >= 0,
      'a ray is invalid',
    );
    const payload = new Int32Array(int(PAYLOADS)).map((_, i) => int(PAYLOAD + i));

    const groupOf = ({ instance }: Candidate): HitGroup => {
      const record = instance.firstRecord + recordOffset;
      const group = launch.hits[record] ?? refuse(`the binding table has no hit group ${record}`);
      if (group.intersects !== instance.geometry.kind)
        refuse(`the hit group ${record} is not for ${instance.geometry.kind}`);
      return group;
    };
    let closest: Candidate | undefined;
    const offer = (hit: Candidate): void => {
      const { anyHit } = groupOf(hit);
      const far = hit.crossing[0];
      const verdict =
        flags & OPTIX_RAY_FLAG_DISABLE_ANYHIT ? undefined : this.invoke(anyHit, { kind: 'anyHit', payload, far, hit });
      if (verdict === 'ignore') return;
      closest = hit;
      ray.far = verdict === 'terminate' ? -1 : far;
    };
    if (handle !== 0n) traverse(launch.sceneOf(handle), ray, mask, offer);

    if (!closest) {
      if (miss >>> 0 >= launch.misses.length) refuse(`the binding table has no miss program ${miss}`);
      this.invoke(launch.misses[miss], { kind: 'miss', payload, far: ray.far });
    } else if (!(flags & OPTIX_RAY_FLAG_DISABLE_CLOSESTHIT)) {
      this.invoke(groupOf(closest).closestHit, { kind: 'closestHit', payload, far: closest.crossing[0], hit: closest });
    }
    for (let i = 0; i < payload.length; i++) ints[2 * i] = payload[i];
  }

  private answer(name: IntrinsicName): void {
    const { ints, floats } = this;
    const misplaced = (): never => refuse(`'${name}' is called in a program that does not have it`);
    const current = this.current ?? misplaced();
    const { payload, hit } = current;
    if (name === '_optix_get_payload' || name === '_optix_set_payload') {
      if (ints[0] >>> 0 >= payload.length) refuse(`a payload has no value ${ints[0]}`);
      if (name === '_optix_set_payload') payload[ints[0]] = ints[2];
      else ints[0] = payload[ints[0]];
    } else if (name === '_optix_get_ray_tmax') {
      floats[0] = current.far;
    } else if (name === '_optix_ignore_intersection' || name === '_optix_terminate_ray') {
      if (current.kind !== 'anyHit') misplaced();
      current.verdict = name === '_optix_terminate_ray' ? 'terminate' : 'ignore';
    } else if (name === '_optix_read_instance_id' || name === '_optix_read_primitive_idx') {
      const { instance, primitive } = hit ?? misplaced();
      ints[0] = name === '_optix_read_instance_id' ? instance.id : primitive;
    } else {
      const { instance, crossing } = hit ?? misplaced();
      if ((instance.geometry.kind === 'curves') !== (name === '_optix_get_curve_parameter')) misplaced();
      floats[0] = crossing[1];
      floats[2] = crossing[2];
    }
  }
}
