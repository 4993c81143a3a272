import { ARITHMETIC } from './arithmetic.js';
import { CONTROL, functionOf, LEAVE, labelOf } from './control.js';
import { MOVEMENT } from './movement.js';
import { offsetsOf, ROUTINES } from './runtime.js';
import type { Instruction, PtxFunction, PtxModule, Statement, Variable } from './syntax.js';
import { type Rule, type Unit, Writer } from './writer.js';

// Translates PTX to LLVM IR for this CPU. It works from the text alone, and uses nothing of the project's emitters.

const RULES = [...MOVEMENT, ...ARITHMETIC, ...CONTROL];
const matched = new Map<string, [Rule, string[]]>();

function translateInstruction(w: Writer, { opcode, modifiers, operands, guard }: Instruction): void {
  const name = [opcode, ...modifiers].join('.');
  if (!matched.has(name)) {
    const rule = RULES.find(([pattern]) => pattern.test(name)) ?? w.refuse(`unknown instruction '${name}'`);
    matched.set(name, [rule, (rule[0].exec(name) as string[]).slice(1)]);
  }
  const [[, count = operands.length, translate], groups] = matched.get(name) as [Rule, string[]];
  if (count !== operands.length) w.refuse(`'${name}' takes ${count} operands, not ${operands.length}`);
  if (!guard) {
    translate(w, operands, ...groups);
    return;
  }

  const [taken, after] = [w.fresh(), w.fresh()];
  const [yes, no] = guard.negated ? [after, taken] : [taken, after];
  w.lines.push(`br i1 ${w.read(guard.register, 'pred')}, label %${yes}, label %${no}`, `${taken}:`);
  translate(w, operands, ...groups);
  w.lines.push(`br label %${after}`);
  w.begin(after);
}

function declareVariable(w: Writer, { space, name, bytes }: Variable): void {
  const pointer = w.compute(`alloca [${bytes} x i8], align 16`, w.prologue);
  if (space !== 'local' && space !== 'param') w.refuse(`a function cannot declare a .${space} variable`);
  const push = `call i64 @frame(ptr %state, ptr ${pointer}, i64 ${bytes}, i64 1, i32 ${w.line})`;
  w.declare(
    name,
    space === 'param' ? { kind: 'parameter', pointer, bytes } : { kind: 'local', address: w.compute(push, w.prologue) },
  );
}

function checkLabels(w: Writer, body: readonly Statement[]): void {
  const labels = new Set<unknown>();
  for (const statement of body) {
    w.line = statement.line;
    if (statement.kind !== 'label') continue;
    if (labels.has(statement.name)) w.refuse(`the label '${statement.name}' is defined already`);
    labels.add(statement.name);
  }
  for (const statement of body) {
    w.line = statement.line;
    const isBranch = statement.kind === 'instruction' && statement.opcode === 'bra';
    for (const target of isBranch ? statement.operands : statement.kind === 'targets' ? statement.labels : [])
      if (!labels.has(target)) w.refuse(`there is no label '${target}'`);
  }
}

function translateFunction(unit: Unit, { name, entry, parameters, results, body = [] }: PtxFunction): string {
  const w = new Writer(unit, entry);
  for (const [block, variables] of Object.entries({ parameters, results })) {
    const offsets = offsetsOf(variables);
    for (const [i, { name, bytes }] of variables.entries()) {
      const pointer = w.compute(`getelementptr i8, ptr %${block}, i32 ${offsets[i]}`, w.prologue);
      w.declare(name, { kind: 'parameter', pointer, bytes });
    }
  }
  checkLabels(w, body);
  for (const statement of body) {
    w.line = statement.line;
    if (statement.kind === 'instruction') translateInstruction(w, statement);
    else if (statement.kind === 'registers') w.declareRegisters(statement);
    else if (statement.kind === 'variable') declareVariable(w, statement.variable);
    else if (statement.kind === 'prototype' || statement.kind === 'targets') w.declare(statement.name, statement);
    else if (statement.kind === 'label') {
      w.lines.push(`br label %${labelOf(statement.name)}`);
      w.begin(labelOf(statement.name));
    } else if (statement.kind === 'open') w.scopes.push(new Map());
    else w.scopes.pop();
  }
  const frames = body.filter((each) => each.kind === 'variable' && each.variable.space === 'local');
  return [
    `define protected void @"${functionOf(name)}"(ptr %state, ptr %symbols, ptr %parameters, ptr %results) noinline nounwind {`,
    w.prologue.join('\n'),
    w.lines.join('\n'),
    `br label %${LEAVE}\n${LEAVE}:`,
    ...frames.map((_, i) => `%ended${i} = call i64 @frame(ptr %state, ptr null, i64 0, i64 -1, i32 0)`),
    'ret void\n}',
  ].join('\n');
}

/** Gives the LLVM IR, and the names whose addresses it expects in its table of symbols. */
export function translate(module: PtxModule): { source: string; symbols: readonly string[] } {
  const unit: Unit = { module, symbols: [], declarations: new Set() };
  const functions = [...module.functions.values()]
    .filter(({ body }) => body)
    .map((each) => translateFunction(unit, each));
  return { source: [ROUTINES, ...unit.declarations, ...functions].join('\n'), symbols: unit.symbols };
}
