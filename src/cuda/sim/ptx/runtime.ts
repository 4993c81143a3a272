import { createHash } from 'node:crypto';
import type { Signature, Variable } from './syntax.js';

// What translated code and the simulator's TypeScript agree on, and the LLVM routines that all translated code calls.
//
// A device address is the number of a region in its upper bits, and an offset in the lower ones. Every allocation,
// variable, function and stack frame is a region, and every access is checked against its region's size.

export const OFFSET_BITS = 40n;
export const REGIONS = 1 << 16;
/** Stack frames have the regions from 1 in the local space, and the same ones from here in the generic space. */
export const GENERIC_FRAMES = 256;
export const FIRST_GLOBAL = 512;

/** The 64-bit words of a region's entry. A function has no size, so it cannot be read. */
export const REGION = { host: 0, size: 1, symbols: 2, signature: 3 };
export const REGION_WORDS = 4;

/** The 64-bit words of the device's state. */
export const STATE = {
  escape: 0,
  fault: 1,
  faultAddress: 2,
  faultLine: 3,
  depth: 4,
  thread: 5,
  threads: 6,
  block: 7,
  blocks: 8,
  /** A C function `int (int intrinsic)` that gives 0 on success. Its arguments and results are in `values`. */
  intrinsics: 9,
  /** The host's list of the direct callables in the binding table. */
  callables: 10,
  callableCount: 11,
  values: 16,
  regions: 128,
};

export const FAULTS = ['stray', 'misaligned', 'call', 'trap', 'callable', 'intrinsic'] as const;
export type Fault = (typeof FAULTS)[number];

/** Parameters lie one after another in a block of memory. Gives their offsets, and then the block's size. */
export function offsetsOf(variables: readonly Variable[]): number[] {
  let end = 0;
  const starts = variables.map(({ align, bytes }) => {
    end = Math.ceil(end / align) * align + bytes;
    return end - bytes;
  });
  return [...starts, end];
}

/** Equal for a caller and a callee that agree on the sizes of all parameters and results. */
export function fingerprintOf({ results, parameters }: Signature): bigint {
  const sizes = JSON.stringify([results, parameters].map((list) => list.map(({ bytes }) => bytes)));
  return createHash('sha256').update(sizes).digest().readBigUInt64LE() >> 1n;
}

const slot = (name: keyof typeof STATE): string => `%${name}.at = getelementptr i64, ptr %state, i32 ${STATE[name]}`;

export function raise(fault: Fault, address: string, line: string | number): string {
  return `call void @raise(ptr %state, i64 ${FAULTS.indexOf(fault) + 1}, i64 ${address}, i32 ${line})\nunreachable`;
}

/** Goes on at `known` with `%entry`, if the region of `%address` is one of those from `first` up to `end`. */
const findRegion = (first: number, end: number): string => `
  %region = lshr i64 %address, ${OFFSET_BITS}
  %offset = and i64 %address, ${(1n << OFFSET_BITS) - 1n}
  %rank = sub i64 %region, ${first}
  %listed = icmp ult i64 %rank, ${end - first}
  br i1 %listed, label %known, label %stray
known:
  ${slot('regions')}
  %entry = getelementptr [${REGION_WORDS} x i64], ptr %regions.at, i64 %region`;

const resolver = (space: string, first: number, end: number): string => `
define internal ptr @resolve.${space}(ptr %state, i64 %address, i64 %bytes, i32 %line) noinline nounwind {
  ${findRegion(first, end)}
  %size.at = getelementptr i64, ptr %entry, i32 ${REGION.size}
  %size = load i64, ptr %size.at
  %end = add i64 %offset, %bytes
  %inside = icmp ule i64 %end, %size
  br i1 %inside, label %within, label %stray
within:
  %mask = sub i64 %bytes, 1
  %rest = and i64 %offset, %mask
  %aligned = icmp eq i64 %rest, 0
  br i1 %aligned, label %good, label %misaligned
good:
  %host = load ptr, ptr %entry
  %place = getelementptr i8, ptr %host, i64 %offset
  ret ptr %place
stray:
  ${raise('stray', '%address', '%line')}
misaligned:
  ${raise('misaligned', '%address', '%line')}
}`;

export const ROUTINES = `
declare void @_longjmp(ptr, i32) noreturn

define internal void @raise(ptr %state, i64 %fault, i64 %address, i32 %line) noinline noreturn cold nounwind {
  ${(['fault', 'faultAddress', 'faultLine'] as const).map(slot).join('\n')}
  store i64 %fault, ptr %fault.at
  store i64 %address, ptr %faultAddress.at
  %wide = zext i32 %line to i64
  store i64 %wide, ptr %faultLine.at
  %escape = load ptr, ptr %state
  call void @_longjmp(ptr %escape, i32 1)
  unreachable
}
${resolver('local', 1, GENERIC_FRAMES)}
${resolver('generic', GENERIC_FRAMES, REGIONS)}
${resolver('global', FIRST_GLOBAL, REGIONS)}

define internal void @call(ptr %state, i64 %address, i64 %wanted, ptr %parameters, ptr %results, i32 %line) nounwind {
  ${findRegion(FIRST_GLOBAL, REGIONS)}
  %signature.at = getelementptr i64, ptr %entry, i32 ${REGION.signature}
  %signature = load i64, ptr %signature.at
  %difference = xor i64 %signature, %wanted
  %wrong = or i64 %difference, %offset
  %fits = icmp eq i64 %wrong, 0
  br i1 %fits, label %good, label %stray
good:
  %code = load ptr, ptr %entry
  %symbols.at = getelementptr i64, ptr %entry, i32 ${REGION.symbols}
  %symbols = load ptr, ptr %symbols.at
  call void %code(ptr %state, ptr %symbols, ptr %parameters, ptr %results)
  ret void
stray:
  ${raise('call', '%address', '%line')}
}

; Makes the next frame's region (with a step of 1), or ends the last one (with -1, and no size).
define internal i64 @frame(ptr %state, ptr %host, i64 %size, i64 %step, i32 %line) noinline nounwind {
  ${slot('depth')}
  %old = load i64, ptr %depth.at
  %new = add i64 %old, %step
  store i64 %new, ptr %depth.at
  %deeper = icmp sgt i64 %step, 0
  %region = select i1 %deeper, i64 %new, i64 %old
  %address = shl i64 %region, ${OFFSET_BITS}
  %fits = icmp ult i64 %region, ${GENERIC_FRAMES}
  br i1 %fits, label %good, label %stray
good:
  ${slot('regions')}
  %partial = insertvalue { ptr, i64 } undef, ptr %host, 0
  %value = insertvalue { ptr, i64 } %partial, i64 %size, 1
  %local = getelementptr [${REGION_WORDS} x i64], ptr %regions.at, i64 %region
  %generic = getelementptr [${REGION_WORDS} x i64], ptr %local, i64 ${GENERIC_FRAMES}
  store { ptr, i64 } %value, ptr %local
  store { ptr, i64 } %value, ptr %generic
  ret i64 %address
stray:
  ${raise('stray', '%address', '%line')}
}
`;

/** `run` executes the threads of some blocks, one after another, until the first fault. It may be entered again. */
export const LAUNCHER = `
declare i32 @_setjmp(ptr) returns_twice

define void @run(ptr %state, ptr %code, ptr %symbols, ptr %parameters, i64 %first, i64 %end, i64 %threads) nounwind {
start:
  %buffer = alloca [1024 x i8], align 64
  %outer = load ptr, ptr %state
  store ptr %buffer, ptr %state
  ${(['thread', 'threads', 'block'] as const).map(slot).join('\n')}
  store i64 %threads, ptr %threads.at
  %jumped = call i32 @_setjmp(ptr %buffer) returns_twice
  %begun = icmp eq i32 %jumped, 0
  br i1 %begun, label %again, label %done
again:
  %block = phi i64 [ %first, %start ], [ %next.block, %again ]
  %thread = phi i64 [ 0, %start ], [ %next.thread, %again ]
  store i64 %block, ptr %block.at
  store i64 %thread, ptr %thread.at
  call void %code(ptr %state, ptr %symbols, ptr %parameters, ptr null)
  %following = add i64 %thread, 1
  %full = icmp eq i64 %following, %threads
  %next.thread = select i1 %full, i64 0, i64 %following
  %carry = zext i1 %full to i64
  %next.block = add i64 %block, %carry
  %more = icmp ult i64 %next.block, %end
  br i1 %more, label %again, label %done
done:
  store ptr %outer, ptr %state
  ret void
}
`;
