import { encode, encodeAll, struct } from './foreign.js';

// A launch is a list of jobs in device memory. Each job runs one callable on a range of items, a thread for each.

/** `self` is the record's own address, which makes its first word the parameters of an OptiX launch. */
const HEADER = struct(24, { self: [0, 8], fault: [8, 8], threads: [16, 4], jobs: [20, 4] });
const JOB = struct(24, {
  buffers: [0, 8],
  callable: [8, 4],
  firstFault: [12, 4],
  firstThread: [16, 4],
  start: [20, 4],
});

export interface Job {
  /** The address of the addresses of its buffers. */
  readonly buffers: bigint;
  readonly callable: number;
  /** What is added to the number of a loop that does not end. */
  readonly firstFault: number;
  readonly start: number;
  readonly end: number;
}

/** Starts the threads of the launch whose record is at an address. */
export type Launcher = (record: bigint, threads: number) => void;

/** PTX, and the names of the callables in it. */
export interface Callables {
  readonly ptx: string;
  readonly names: readonly string[];
}

/** What CUDA and OptiX each do in their own way. */
export interface Linker {
  /** Callables are numbered in the order given, through all modules. */
  link(modules: readonly Callables[]): Launcher;
}

export function launchBytes(jobs: number): number {
  return HEADER.size + jobs * JOB.size;
}

export function encodeLaunch(self: bigint, fault: bigint, jobs: readonly Job[]): { record: Buffer; threads: number } {
  let threads = 0;
  const records = jobs.map(({ end, ...job }) => {
    const firstThread = threads;
    threads += end - job.start;
    return { ...job, firstThread };
  });
  const header = encode(HEADER, { self, fault, threads, jobs: jobs.length });
  return { record: Buffer.concat([header, encodeAll(JOB, records)]), threads };
}

/** PTX 6.3 is the first with sm_75, and is what LLVM writes for it. */
export const ptxHeader = (sm: number): string => `.version 6.3\n.target sm_${sm}\n.address_size 64\n`;

export const JOB_REGISTERS = `.reg .pred %test;
  .reg .b32 %thread, %low, %high, %middle, %number, %item;
  .reg .b64 %launch, %job, %buffers, %target;`;

const inJob = (field: keyof typeof JOB.fields): string => `[%job+${HEADER.size + JOB.fields[field][0]}]`;

/** From `%launch` and `%thread`, finds `%job` by bisection, and its `%item` and `%buffers`. Spare threads go to DONE. */
export const FIND_JOB = `cvta.to.global.u64 %launch, %launch;
  ld.global.u32 %number, [%launch+${HEADER.fields.threads[0]}];
  setp.ge.u32 %test, %thread, %number;
  @%test bra DONE;
  mov.u32 %low, 0;
  ld.global.u32 %high, [%launch+${HEADER.fields.jobs[0]}];
SEARCH:
  add.s32 %middle, %low, %high;
  shr.u32 %middle, %middle, 1;
  mad.wide.u32 %job, %middle, ${JOB.size}, %launch;
  ld.global.u32 %number, ${inJob('firstThread')};
  setp.eq.u32 %test, %middle, %low;
  @%test bra FOUND;
  setp.le.u32 %test, %number, %thread;
  selp.b32 %low, %middle, %low, %test;
  selp.b32 %high, %high, %middle, %test;
  bra SEARCH;
FOUND:
  ld.global.u32 %item, ${inJob('start')};
  add.s32 %item, %item, %thread;
  sub.s32 %item, %item, %number;
  ld.global.u64 %buffers, ${inJob('buffers')};`;

/** Calls the job's callable, and records a fault. `lookUp` turns the callable's `%number` into its address, `%target`. */
export const callJob = (lookUp: string): string => `ld.global.u32 %number, ${inJob('callable')};
  ${lookUp}
  {
    .param .b64 param0;
    .param .b32 param1;
    .param .b32 retval0;
    st.param.b64 [param0+0], %buffers;
    st.param.b32 [param1+0], %item;
    prototype_0 : .callprototype (.param .b32 _) _ (.param .b64 _, .param .b32 _);
    call (retval0), %target, (param0, param1), prototype_0;
    ld.param.b32 %number, [retval0+0];
  }
  setp.eq.u32 %test, %number, 0;
  @%test bra DONE;
  ld.global.u32 %low, ${inJob('firstFault')};
  add.s32 %number, %number, %low;
  ld.global.u64 %target, [%launch+${HEADER.fields.fault[0]}];
  cvta.to.global.u64 %target, %target;
  st.global.u32 [%target], %number;`;
