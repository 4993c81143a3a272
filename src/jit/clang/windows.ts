// A DLL exports only what is marked, and ours is linked with no C runtime. So this file has, in LLVM IR, all that LLVM
// calls of its own accord.

/** Keeps LLVM from turning one of these functions into a call of itself. */
const PLAIN = 'nounwind "no-builtins"';

/** A function that goes over `%size` bytes, sixteen at a time and then singly; from the end if `%backwards` is set. */
function overBytes(
  name: string,
  second: string,
  prologue: string,
  piece: (type: string, id: number) => string,
): string {
  const step = (bytes: number): string => `
by${bytes}:
  %last${bytes} = sub i64 %left, ${bytes}
  %at${bytes} = select i1 %backwards, i64 %last${bytes}, i64 %done
  ${piece(`<${bytes} x i8>`, bytes)}
  %to${bytes} = getelementptr i8, ptr %to, i64 %at${bytes}
  store <${bytes} x i8> %piece${bytes}, ptr %to${bytes}, align 1
  %done${bytes} = add i64 %done, ${bytes}
  br label %head`;
  return `define ptr @${name}(ptr %to, ${second}, i64 %size) ${PLAIN} {
entry:
  ${prologue}
  br label %head
head:
  %done = phi i64 [ 0, %entry ], [ %done16, %by16 ], [ %done1, %by1 ]
  %left = sub i64 %size, %done
  %many = icmp uge i64 %left, 16
  br i1 %many, label %by16, label %rest
rest:
  %some = icmp ne i64 %left, 0
  br i1 %some, label %by1, label %exit${step(16)}${step(1)}
exit:
  ret ptr %to
}`;
}

function copying(name: string): string {
  return overBytes(
    name,
    'ptr %from',
    '%backwards = icmp ugt ptr %to, %from',
    (type, id) => `%from${id} = getelementptr i8, ptr %from, i64 %at${id}
  %piece${id} = load ${type}, ptr %from${id}, align 1`,
  );
}

function filling(name: string): string {
  return overBytes(
    name,
    'i32 %value',
    '%backwards = or i1 false, false\n  %byte = trunc i32 %value to i8',
    (type, id) => `%first${id} = insertelement ${type} poison, i8 %byte, i32 0
  %piece${id} = shufflevector ${type} %first${id}, ${type} poison, <${id} x i32> zeroinitializer`,
  );
}

/** For x86 before SSE4.1. A number whose square is 2^104 or more is whole already. A zero keeps the sign of `x`. */
function rounding(name: string): string {
  const [type, suffix] = name.endsWith('f') ? ['float', 'f32'] : ['double', 'f64'];
  const [beyond, step] = name.startsWith('floor') ? ['ogt', '-1.0'] : ['olt', '1.0'];
  return `define ${type} @${name}(${type} %x) ${PLAIN} {
  %integer = fptosi ${type} %x to i64
  %cut = sitofp i64 %integer to ${type}
  %overshoots = fcmp ${beyond} ${type} %cut, %x
  %stepped = fadd ${type} %cut, ${step}
  %whole = select i1 %overshoots, ${type} %stepped, ${type} %cut
  %signed = call ${type} @llvm.copysign.${suffix}(${type} %whole, ${type} %x)
  %square = fmul ${type} %x, %x
  %small = fcmp olt ${type} %square, 0x4670000000000000
  %result = select i1 %small, ${type} %signed, ${type} %x
  ret ${type} %result
}`;
}

const FUNCTIONS: Record<string, (name: string) => string> = {
  memcpy: copying,
  memmove: copying,
  memset: filling,
  floor: rounding,
  floorf: rounding,
  ceil: rounding,
  ceilf: rounding,
};

/**
 * Windows grows a stack a page at a time, so a function with a large frame calls `__chkstk` to touch its pages in order.
 * The frame's size is in rax, or in x15 in units of 16 bytes. Only r10 and r11, or x16 and x17, may change.
 */
const STACK_PROBES: Record<string, string[]> = {
  x64: [
    'leaq 8(%rsp), %r10',
    'movq %r10, %r11',
    'subq %rax, %r11',
    '1: subq $4096, %r10',
    'cmpq %r11, %r10',
    'cmovbq %r11, %r10',
    'testb %al, (%r10)',
    'cmpq %r11, %r10',
    'ja 1b',
    'retq',
  ],
  arm64: [
    'mov x16, sp',
    'sub x17, x16, x15, lsl #4',
    '1: sub x16, x16, #4096',
    'cmp x16, x17',
    'csel x16, x17, x16, lo',
    'ldrb wzr, [x16]',
    'b.hi 1b',
    'ret',
  ],
};

/** A module that exports its public functions, and needs no library. */
export function windowsModule(source: string, arch: string): string {
  const probe = ['.text', '.p2align 2', '.globl __chkstk', '__chkstk:', ...(STACK_PROBES[arch] ?? [])];
  const functions = Object.entries(FUNCTIONS).filter(([name]) => !source.includes(` @${name}(`));
  return [
    source.replace(/^define (?!internal |private )/gm, 'define dllexport '),
    ...probe.map((line) => `module asm "${line}"`),
    // Code that uses floats refers to this word, to pull in the C runtime's support for them.
    '@_fltused = global i32 0',
    'declare float @llvm.copysign.f32(float, float)',
    'declare double @llvm.copysign.f64(double, double)',
    ...functions.map(([name, define]) => define(name)),
    '',
  ].join('\n');
}
