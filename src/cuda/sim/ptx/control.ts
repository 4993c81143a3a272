import { INTRINSIC_NAMES, INTRINSICS, type Intrinsic, type IntrinsicName } from './intrinsics.js';
import { type Fault, fingerprintOf, offsetsOf, raise, STATE } from './runtime.js';
import type { Signature, Variable } from './syntax.js';
import { llvmType, type Rule, type Writer } from './writer.js';

// Branches and calls. A translated function is `void (state, symbols, parameters, results)`.

/** The label that every return goes through. */
export const LEAVE = 'leave';

export const labelOf = (name: string): string => `"label.${name}"`;
export const functionOf = (name: string): string => `ptx.${name}`;

function check(w: Writer, test: string, fault: Fault, value: string): void {
  const [good, bad] = [w.fresh(), w.fresh()];
  w.lines.push(`br i1 ${test}, label %${good}, label %${bad}`, `${bad}:`, raise(fault, value, w.line), `${good}:`);
}

const loadState = (w: Writer, word: number, type = 'i64'): string =>
  w.compute(`load ${type}, ptr ${w.stateWord(word)}`);

/** The two that every thread calls are answered here, and the others by the simulator's OptiX. */
function callIntrinsic(w: Writer, name: IntrinsicName, outputs: readonly string[], inputs: readonly string[]): void {
  const { results, parameters, final }: Intrinsic = INTRINSICS[name];
  if (outputs.length !== results.length || inputs.length !== parameters.length)
    w.refuse(`'${name}' has ${results.length} results and ${parameters.length} parameters`);
  const args = inputs.map((input, i) => w.read(input, parameters[i]));
  const handler = loadState(w, STATE.intrinsics, 'ptr');
  check(w, w.compute(`icmp ne ptr ${handler}, null`), 'intrinsic', '0');
  if (name === '_optix_get_launch_index_x') {
    w.write(outputs[0], 'b32', loadState(w, STATE.block, 'i32'));
  } else if (name === '_optix_call_direct_callable') {
    const index = w.resize(args[0], 32, 64);
    check(w, w.compute(`icmp ult i64 ${index}, ${loadState(w, STATE.callableCount)}`), 'callable', index);
    const place = w.compute(`getelementptr i64, ptr ${loadState(w, STATE.callables, 'ptr')}, i64 ${index}`);
    w.write(outputs[0], 'b64', w.compute(`load i64, ptr ${place}`));
  } else {
    for (const [i, arg] of args.entries())
      w.lines.push(`store ${llvmType(parameters[i])} ${arg}, ptr ${w.stateWord(STATE.values + i)}`);
    const status = w.compute(`call i32 ${handler}(i32 ${INTRINSIC_NAMES.indexOf(name)})`);
    check(w, w.compute(`icmp eq i32 ${status}, 0`), 'intrinsic', '0');
    for (const [i, type] of results.entries())
      w.write(outputs[i], type, loadState(w, STATE.values + i, llvmType(type)));
  }
  if (final && !w.isEntry) w.refuse(`'${name}' is simulated only in a program itself, not in a function`);
  if (final) w.end(`br label %${LEAVE}`);
}

/** A block for the callee, and a function that copies between it and the caller's variables. */
function blockOf(w: Writer, formal: readonly Variable[], actual: readonly string[]): [string, (out: boolean) => void] {
  if (actual.length !== formal.length)
    w.refuse(`a call has ${actual.length} values where the function has ${formal.length}`);
  const offsets = offsetsOf(formal);
  const block = w.compute(`alloca [${offsets[formal.length]} x i8], align 16`, w.prologue);
  const copy = (out: boolean): void => {
    for (const [i, { bytes }] of formal.entries()) {
      const variable = w.find(actual[i]);
      if (variable?.kind !== 'parameter' || variable.bytes !== bytes)
        w.refuse(`'${actual[i]}' is no parameter of ${bytes} bytes`);
      const place = w.compute(`getelementptr i8, ptr ${block}, i32 ${offsets[i]}`);
      const [to, from] = out ? [variable.pointer, place] : [place, variable.pointer];
      w.unit.declarations.add('declare void @llvm.memcpy.p0.p0.i32(ptr, ptr, i32, i1)');
      w.lines.push(`call void @llvm.memcpy.p0.p0.i32(ptr ${to}, ptr ${from}, i32 ${bytes}, i1 false)`);
    }
  };
  return [block, copy];
}

function signatureOf(w: Writer, target: string, prototype: string | undefined): Signature {
  if (!w.register(target)) return w.unit.module.functions.get(target) ?? w.refuse(`there is no function '${target}'`);
  const binding = w.find(prototype ?? '');
  return binding?.kind === 'prototype' ? binding.signature : w.refuse('a call through a register needs a prototype');
}

/** call [(results),] target [, (arguments)] [, prototype] */
const call: Rule[2] = (w, operands) => {
  const rest = [...operands];
  const list = (): readonly string[] => (Array.isArray(rest[0]) ? w.list(rest.shift()) : []);
  const [outputs, target, inputs] = [list(), w.name(rest.shift()), list()];
  if (Object.hasOwn(INTRINSICS, target)) return callIntrinsic(w, target as IntrinsicName, outputs, inputs);

  const signature = signatureOf(w, target, rest.length > 0 ? w.name(rest[0]) : undefined);
  const [parameters, copyParameters] = blockOf(w, signature.parameters, inputs);
  const [results, copyResults] = blockOf(w, signature.results, outputs);
  const blocks = `ptr ${parameters}, ptr ${results}`;
  copyParameters(false);
  if (w.unit.module.functions.get(target)?.body) {
    w.lines.push(`call void @"${functionOf(target)}"(ptr %state, ptr %symbols, ${blocks})`);
  } else {
    const address = w.read(target, 'u64');
    w.lines.push(
      `call void @call(ptr %state, i64 ${address}, i64 ${fingerprintOf(signature)}, ${blocks}, i32 ${w.line})`,
    );
  }
  copyResults(true);
};

/** An index past the list traps. */
const branchByIndex: Rule[2] = (w, [index, list]) => {
  const targets = w.find(w.name(list));
  if (targets?.kind !== 'targets') return w.refuse(`'${list}' is no list of branch targets`);
  const [cases, outside] = [targets.labels.map((label, i) => `i32 ${i}, label %${labelOf(label)}`), w.fresh()];
  w.lines.push(`switch i32 ${w.read(index, 'u32')}, label %${outside} [${cases.join(' ')}]`, `${outside}:`);
  w.end(raise('trap', '0', w.line));
};

export const CONTROL: readonly Rule[] = [
  [/^bra(?:\.uni)?$/, 1, (w, [target]) => w.end(`br label %${labelOf(w.name(target))}`)],
  [/^brx\.idx(?:\.uni)?$/, 2, branchByIndex],
  [/^call(?:\.uni)?$/, undefined, call],
  [/^ret(?:\.uni)?$/, 0, (w) => w.end(`br label %${LEAVE}`)],
  [/^exit$/, 0, (w) => w.end(w.isEntry ? `br label %${LEAVE}` : raise('trap', '0', w.line))],
  [/^trap$/, 0, (w) => w.end(raise('trap', '0', w.line))],
];
