import { type Block, type Instruction, type InstructionOf, loopYields, type Value } from '../ir/ir.js';
import type { Code } from './binary.js';
import { emitCall } from './calls.js';
import type { EmitContext, Variable } from './context.js';
import { control, i32, i32x4, v128 } from './instructions.js';
import { emitArrayAccess, emitLoad, emitStore, emitTableRead } from './memory.js';
import { emitOperator } from './operators.js';
import { emitTeamOperator } from './team.js';

type Home = readonly Variable[];

export function emitInstructions(c: EmitContext, { instructions }: Block = c.variant.code.body): void {
  for (const instruction of instructions) c.scoped(instruction, () => emitInstruction(c, instruction));
}

function emitInstruction(c: EmitContext, instruction: Instruction): void {
  switch (instruction.kind) {
    case 'op':
      emitOperator(c, instruction);
      break;
    case 'table':
      emitTableRead(c, instruction);
      break;
    case 'get':
    case 'set':
      emitArrayAccess(c, instruction as InstructionOf<'get' | 'set'>);
      break;
    case 'load':
      emitLoad(c, instruction as InstructionOf<'load'>);
      break;
    case 'store':
      emitStore(c, instruction as InstructionOf<'store'>);
      break;
    case 'team':
      emitTeamOperator(c, instruction);
      break;
    case 'call':
      emitCall(c, instruction);
      break;
    case 'if':
      (c.varies(instruction.args[0]) ? emitMaskedIf : emitUniformIf)(c, instruction);
      break;
    case 'loop':
      emitLoop(c, instruction);
      break;
    case 'unsupported':
      throw new Error(instruction.message);
  }
}

function assignAll(c: EmitContext, homes: readonly Home[], values: readonly Value[]): void {
  for (const [i, home] of homes.entries()) c.assign(home, c.partsFor(home, values[i]));
}

/** Gives some lanes new values, and leaves the others theirs. */
function assignLanes(c: EmitContext, lanes: Code, homes: readonly Home[], values: readonly Value[]): void {
  for (const [i, home] of homes.entries()) {
    const value = values[i];
    c.assign(
      home,
      home.map((old, part) => c.blendPart(value.type, part, lanes, c.vector(value, part), old.get)),
    );
  }
}

/** Otherwise the engine would keep alive whatever the variables held before. */
function clear(c: EmitContext, homes: readonly Home[]): void {
  for (const variable of homes.flat()) c.emit(variable.set(c.words(0)));
}

/** Writes a block, and then what takes its yields. */
function emitBlock(c: EmitContext, block: Block, take: (yields: readonly Value[]) => void): void {
  c.scoped(block, () => {
    emitInstructions(c, block);
    take(block.yields);
  });
}

function emitUniformIf(c: EmitContext, { args: [condition], yes, no, results }: InstructionOf<'if'>): void {
  const homes = results.map((result) => c.declare(result));
  c.emit(control.if(c.scalar(condition)));
  emitBlock(c, yes, (yields) => assignAll(c, homes, yields));
  c.emit(control.else);
  emitBlock(c, no, (yields) => assignAll(c, homes, yields));
  c.emit(control.end);
}

/** Each side runs under its mask, and is skipped if that is empty. The first gives all lanes a value. */
function emitMaskedIf(c: EmitContext, { args: [condition], yes, no, results }: InstructionOf<'if'>): void {
  const homes = results.map((result) => c.declare(result));
  const [outer, taken] = [c.mask, c.vector(condition)];
  const enter = (side: Block): Code => {
    const lanes = side === yes ? taken : v128.not(taken);
    c.mask = c.keep(!outer ? lanes : (side === yes ? v128.and : v128.andnot)(outer, taken));
    c.emit(control.if(i32x4.bitmask(c.mask)));
    return c.mask;
  };
  const [first, second] = no.instructions.length === 0 ? [no, yes] : [yes, no];
  if (first.instructions.length === 0) {
    assignAll(c, homes, first.yields);
  } else {
    enter(first);
    emitBlock(c, first, (yields) => assignAll(c, homes, yields));
    c.emit(control.else);
    clear(c, homes);
    c.emit(control.end);
  }
  const lanes = enter(second);
  emitBlock(c, second, (yields) => assignLanes(c, lanes, homes, yields));
  c.emit(control.end);
  c.mask = outer;
}

/** A varying loop runs while any lane does. A lane that has left keeps the results that it had then. */
function emitLoop(c: EmitContext, loop: InstructionOf<'loop'>): void {
  const { again, next, outputs } = loopYields(loop);
  const outer = c.mask;
  const [results, parameters] = [loop.results, loop.parameters].map((all) => all.map((value) => c.declare(value)));
  const mask = c.varies(again) ? c.temporary('v128', outer ?? c.words(-1)) : undefined;
  const count = c.module.fuelled ? c.temporary('i32', i32.const(0)) : undefined;
  assignAll(c, parameters, loop.args);
  if (mask) clear(c, results);
  c.mask = mask?.get ?? outer;

  c.emit(control.loop);
  emitBlock(c, loop.body, () => {
    if (mask) {
      assignLanes(c, mask.get, results, outputs);
      c.emit(mask.set(v128.and(mask.get, c.vector(again))));
    } else assignAll(c, results, outputs);
    const wanted = c.keep(mask ? i32x4.bitmask(mask.get) : c.scalar(again), 'i32');
    const later = parameters.map((home, i) => c.partsFor(home, next[i]).map((part, k) => c.keep(part, home[k].type)));
    for (const [i, home] of parameters.entries()) c.assign(home, later[i]);
    if (count) takeFuel(c, count, wanted);
    else c.emit(control.repeatIf(wanted));
  });
  c.emit(control.end);

  c.mask = outer;
  if (count) blameIfDry(c, count.get, c.module.program.loops.indexOf(loop.span) + 1);
}

const hasFuel = ({ module }: EmitContext): Code => i32.lt_s(i32.const(0), module.get('fuel'));

/** Fuel is an item's budget of loop iterations. When it runs out all loops end. */
function takeFuel(c: EmitContext, count: Variable, wanted: Code): void {
  c.emit(count.set(i32.add(count.get, i32.const(1))));
  c.emit(c.module.set('fuel', i32.sub(c.module.get('fuel'), i32.const(1))));
  c.emit(control.repeatIf(control.select(hasFuel(c), wanted, i32.const(0))));
}

/** The error names the loop that ran longest. */
function blameIfDry(c: EmitContext, count: Code, loop: number): void {
  const { module } = c;
  c.emit([control.if(i32.eqz(hasFuel(c))), control.if(i32.lt_s(module.get('longest'), count))]);
  c.emit([module.set('longest', count), module.set('blamed', i32.const(loop)), control.end, control.end]);
}
