import { type Block, type Instruction, type InstructionOf, loopYields, type Value } from '../ir/ir.js';
import type { Variant } from '../ir/uniformity.js';
import type { EmitContext } from './context.js';
import { emitArrayAccess, emitLoad, emitStore } from './memory.js';
import { emitOperator } from './operators.js';
import { emitTableRead } from './tables.js';
import { emitTeamOperator } from './team.js';

export function emitBlock(c: EmitContext, { instructions }: Block): void {
  for (const instruction of instructions) {
    const names = emitInstruction(c, instruction);
    for (const [i, result] of instruction.results.entries()) c.define(result, names[i]);
  }
}

function emitInstruction(c: EmitContext, instruction: Instruction): readonly string[] {
  switch (instruction.kind) {
    case 'op':
      return [emitOperator(c, instruction)];
    case 'table':
      return [emitTableRead(c, instruction)];
    case 'get':
    case 'set':
      return emitArrayAccess(c, instruction);
    case 'load':
      return emitLoad(c, instruction as InstructionOf<'load'>);
    case 'store':
      emitStore(c, instruction as InstructionOf<'store'>);
      return [];
    case 'team':
      return emitTeamOperator(c, instruction);
    case 'call':
      return emitCall(c, instruction);
    case 'if':
      return c.varies(instruction.args[0]) ? emitMaskedIf(c, instruction) : emitUniformIf(c, instruction);
    case 'loop':
      return emitLoop(c, instruction);
    case 'unsupported':
      throw new Error(instruction.message);
  }
}

function emitCall(c: EmitContext, call: InstructionOf<'call'>): string[] {
  const type = `{ ${call.results.map((result) => c.typeOf(result)).join(', ')} }`;
  const args = ['ptr %buffers', 'ptr %fuel', `${c.maskType} ${c.mask}`, ...call.args.map((arg) => c.typed(arg))];
  const name = c.module.function(c.variant.callees.get(call) as Variant);
  const all = c.compute(`call fastcc ${type} ${name}(${args.join(', ')})`);
  return call.results.map((_, i) => c.compute(`extractvalue ${type} ${all}, ${i}`));
}

function emitUniformIf(c: EmitContext, { args: [condition], yes, no, results }: InstructionOf<'if'>): string[] {
  const [first, second, join] = [c.newLabel(), c.newLabel(), c.newLabel()];
  c.line(`br i1 ${c.operand(condition)}, label %${first}, label %${second}`);
  const [a, b] = [yes, no].map((side, k) => {
    c.begin(k === 0 ? first : second);
    emitBlock(c, side);
    const incoming = side.yields.map((value, i) => `[ ${c.operand(value, c.varies(results[i]))}, %${c.label} ]`);
    c.line(`br label %${join}`);
    return incoming;
  });
  c.begin(join);
  return results.map((result, i) => c.compute(`phi ${c.typeOf(result)} ${a[i]}, ${b[i]}`));
}

/** Runs a block for the active lanes that are in `lanes`, and skips it if there are none. Gives its yields, wide. */
function emitUnderMask(c: EmitContext, lanes: string, block: Block): string[] {
  if (block.instructions.length === 0) return block.yields.map((value) => c.operand(value, true));
  const outer = { mask: c.mask, label: c.label };
  const [start, join] = [c.newLabel(), c.newLabel()];
  const known = block.yields.map((value) => c.isDefined(value));
  c.mask = c.compute(`and ${c.maskType} ${outer.mask}, ${lanes}`);
  c.line(`br i1 ${c.any(c.mask)}, label %${start}, label %${join}`);
  c.begin(start);
  emitBlock(c, block);
  const computed = block.yields.map((value, i) => (known[i] ? '' : `[ ${c.operand(value, true)}, %${c.label} ]`));
  c.line(`br label %${join}`);
  c.begin(join);
  c.mask = outer.mask;
  const joined = block.yields.map((value, i) =>
    known[i] ? '' : c.compute(`phi ${c.typeOf(value, true)} ${computed[i]}, [ zeroinitializer, %${outer.label} ]`),
  );
  return block.yields.map((value, i) => joined[i] || c.operand(value, true));
}

function emitMaskedIf(c: EmitContext, { args: [condition], yes, no, results }: InstructionOf<'if'>): string[] {
  const taken = c.operand(condition);
  const a = emitUnderMask(c, taken, yes);
  const b = emitUnderMask(c, c.compute(`xor ${c.maskType} ${taken}, ${c.number('i1', 1, true)}`), no);
  return results.map((result, i) => {
    const type = c.typeOf(result);
    return c.compute(`select ${c.maskType} ${taken}, ${type} ${a[i]}, ${type} ${b[i]}`);
  });
}

/** A varying loop runs while any lane does. A lane that has left keeps the results that it had then. */
function emitLoop(c: EmitContext, loop: InstructionOf<'loop'>): string[] {
  const { again, next, outputs } = loopYields(loop);
  const masked = c.varies(again);
  const initial = loop.args.map((arg, i) => c.operand(arg, c.varies(loop.parameters[i])));
  const outer = { mask: c.mask, label: c.label };
  const [head, exit] = [c.newLabel(), c.newLabel()];
  const phis: string[] = [];
  const carry: Carry = (name, type, first, later) => {
    phis.push(`${name} = phi ${type} [ ${first}, %${outer.label} ], [ ${later}, %${c.label} ]`);
  };

  c.line(`br label %${head}`);
  c.begin(head);
  const writePhis = c.reserve();
  const parameters = loop.parameters.map((parameter) => c.define(parameter));
  if (masked) c.mask = c.fresh();
  emitBlock(c, loop.body);

  for (const [i, parameter] of loop.parameters.entries()) {
    carry(parameters[i], c.typeOf(parameter), initial[i], c.operand(next[i], c.varies(parameter)));
  }
  const results = outputs.map((output: Value, i) => {
    if (!masked) return c.operand(output, c.varies(loop.results[i]));
    const [earlier, type] = [c.fresh(), c.typeOf(output, true)];
    const kept = c.compute(`select ${c.maskType} ${c.mask}, ${c.typed(output, true)}, ${type} ${earlier}`);
    carry(earlier, type, 'zeroinitializer', kept);
    return kept;
  });
  let wanted = c.operand(again);
  if (masked) {
    const remaining = c.compute(`and ${c.maskType} ${c.mask}, ${wanted}`);
    carry(c.mask, c.maskType, outer.mask, remaining);
    wanted = c.any(remaining);
  }

  const counted = c.module.fuelled ? takeFuel(c, loop, carry) : undefined;
  if (counted) wanted = c.compute(`and i1 ${wanted}, ${counted.left}`);
  c.line(`br i1 ${wanted}, label %${head}, label %${exit}`);
  writePhis(phis.join('\n'));

  c.begin(exit);
  c.mask = outer.mask;
  if (counted) blameIfDry(c, counted);
  return results;
}

/** Makes `name` a value that is `first` on entering a loop, and `later` in the iterations after. */
type Carry = (name: string, type: string, first: string, later: string) => void;

/**
 * Two LLVM values. `left` says whether any fuel is left. `count` has the loop's iterations so far in its high bits, and
 * the loop's number in its low bits.
 */
interface Counted {
  readonly left: string;
  readonly count: string;
}

/**
 * Fuel is an item's budget of loop iterations. When it runs out all loops end, and the error names the loop that ran
 * longest.
 */
function takeFuel(c: EmitContext, { span }: InstructionOf<'loop'>, carry: Carry): Counted {
  const count = c.fresh();
  carry(count, 'i64', String(c.module.program.loops.indexOf(span) + 1), c.compute(`add i64 ${count}, ${2 ** 32}`));
  const fuel = c.compute(`sub i64 ${c.compute('load i64, ptr %fuel')}, 1`);
  c.line(`store i64 ${fuel}, ptr %fuel`);
  return { left: c.compute(`icmp sgt i64 ${fuel}, 0`), count };
}

function blameIfDry(c: EmitContext, { left, count }: Counted): void {
  const blame = c.hoist('getelementptr i64, ptr %fuel, i32 1');
  const worst = c.intrinsic('i64', 'umax.i64', [
    ['i64', c.compute(`load i64, ptr ${blame}`)],
    ['i64', c.compute(`select i1 ${left}, i64 0, i64 ${count}`)],
  ]);
  c.line(`store i64 ${worst}, ptr ${blame}`);
}
