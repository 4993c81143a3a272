import { type IrProgram, isTeam, MAX_ITERATIONS } from '../ir/ir.js';
import { Uniformity, type Variant } from '../ir/uniformity.js';
import { EmitContext, type LlvmTarget, ModuleContext } from './context.js';
import { emitBlock } from './control.js';

export function emitFunction(module: ModuleContext, variant: Variant, name: string): string {
  const c = new EmitContext(module, variant);
  for (const parameter of variant.code.parameters) c.define(parameter);
  emitBlock(c, variant.code.body);
  return finishFunction(c, name);
}

/** Returns the yields of a function whose body has been written, and gives its whole text. */
export function finishFunction(c: EmitContext, name: string): string {
  const { parameters, body } = c.variant.code;
  const declared = parameters.map((parameter) => c.typed(parameter));
  const type = `{ ${body.yields.map((value) => c.typeOf(value)).join(', ')} }`;
  const all = body.yields.reduce(
    (rest, value, i) => c.compute(`insertvalue ${type} ${rest}, ${c.typed(value)}, ${i}`),
    'undef',
  );
  c.line(`ret ${type} ${all}`);
  const signature = ['ptr noalias %buffers', 'ptr noalias %fuel', `${c.maskType} %mask`, ...declared].join(', ');
  return `define internal fastcc ${type} ${name}(${signature}) nounwind {\n${c.text()}\n}`;
}

/** `int stage(void** buffers, int start, int end)` gives 0, or the number (from 1) of a loop that did not end. */
function emitStage(module: ModuleContext, variant: Variant): string {
  const c = new EmitContext(module, variant);
  const { name, parameters, body } = variant.code;
  const wide = c.lanes > 1;
  const ints = c.shape('i32', wide);
  c.line('%fuel = alloca [2 x i64]');
  c.endPrologue();
  c.line('%blame = getelementptr i64, ptr %fuel, i32 1');
  c.line('store i64 0, ptr %blame');
  c.line('br label %head');

  c.begin('head');
  c.line('%first = phi i32 [ %start, %entry ], [ %next, %tail ]');
  c.line(`br i1 ${c.compute('icmp slt i32 %first, %end')}, label %body, label %done`);

  c.begin('body');
  const items = wide ? c.compute(`add ${ints} ${c.spread('i32', '%first')}, ${c.laneNumbers()}`) : '%first';
  c.define(parameters[0], items);
  c.mask = wide ? c.compute(`icmp slt ${ints} ${items}, ${c.spread('i32', '%end')}`) : 'true';
  c.line(`store i64 ${MAX_ITERATIONS}, ptr %fuel`);
  emitBlock(c, body);
  c.line('br label %tail');

  c.begin('tail');
  c.line(`%next = add i32 %first, ${c.lanes}`);
  c.line(`br i1 ${c.compute(`icmp eq i64 ${c.compute('load i64, ptr %blame')}, 0`)}, label %head, label %done`);

  c.begin('done');
  c.line(`ret i32 ${c.compute(`trunc i64 ${c.compute('load i64, ptr %blame')} to i32`)}`);
  return defineStage(c, name);
}

/** A team's stage has the same signature, and runs once, with all lanes. */
function emitTeamStage(module: ModuleContext, variant: Variant): string {
  const c = new EmitContext(module, variant);
  const { name, parameters, body } = variant.code;
  c.define(parameters[0], '%start');
  c.define(parameters[1], '%end');
  c.line('%fuel = alloca [2 x i64]');
  c.endPrologue();
  c.mask = c.number('i1', 1, true);
  emitBlock(c, body);
  c.line('ret i32 0');
  return defineStage(c, name);
}

function defineStage(c: EmitContext, name: string): string {
  return `define i32 @mdltrace_${name}(ptr noalias %buffers, i32 %start, i32 %end) nounwind {\n${c.text()}\n}`;
}

/** A program as textual LLVM IR with opaque pointers. */
export function emitLlvm(program: IrProgram, target: LlvmTarget): string {
  const module = new ModuleContext(program, target);
  const uniformity = new Uniformity(target.lanes > 1);
  const definitions = program.stages.map((stage) =>
    isTeam(stage)
      ? emitTeamStage(module, uniformity.of(stage, [false, false]))
      : emitStage(module, uniformity.of(stage, [true])),
  );
  for (const [variant, name] of module.functions) definitions.push(emitFunction(module, variant, name));
  return `${[...module.declarations].join('\n')}\n\n${definitions.join('\n\n')}\n`;
}
