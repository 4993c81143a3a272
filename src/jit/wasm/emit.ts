import { buffersOf } from '../buffer-use.js';
import { type IrProgram, isTeam, MAX_ITERATIONS } from '../ir/ir.js';
import { Uniformity, type Variant } from '../ir/uniformity.js';
import { assemble, type WasmFunction } from './binary.js';
import { emitFunction } from './calls.js';
import { EmitContext } from './context.js';
import { emitInstructions } from './control.js';
import type { EmittedWasm } from './instance.js';
import { control, i32, i32x4 } from './instructions.js';
import { LANES } from './integers.js';
import { GLOBALS, ModuleContext, type WasmTarget } from './module.js';

/** `stage(start, end)` gives 0, or the number (from 1) of a loop that did not end. */
function emitStage(module: ModuleContext, variant: Variant): WasmFunction {
  const c = new EmitContext(module, variant, ['i32', 'i32']);
  const [first, end] = c.parameters;
  const [item] = variant.code.parameters;
  const hasWork = i32.and(i32.lt_s(first.get, end.get), i32.eqz(module.get('blamed')));
  c.emit(module.clearBlame());
  c.emit([control.if(hasWork), control.loop, module.set('fuel', i32.const(MAX_ITERATIONS))]);
  c.define(item, 'v128', i32x4.add(i32x4.splat(first.get), c.words(...LANES)));
  c.mask = c.keep(i32x4.lt_s(c.vector(item), i32x4.splat(end.get)));
  c.column = c.keep(i32.shl(first.get, i32.const(2)), 'i32');
  emitInstructions(c);
  c.emit(first.set(i32.add(first.get, i32.const(LANES.length))));
  c.emit([control.repeatIf(hasWork), control.end, control.end, module.get('blamed')]);
  return c.finish(variant.code.name, ['i32'], true);
}

/** A team's stage has the same signature, and runs once, with all lanes. */
function emitTeamStage(module: ModuleContext, variant: Variant): WasmFunction {
  const c = new EmitContext(module, variant, ['i32', 'i32']);
  for (const [i, parameter] of variant.code.parameters.entries()) c.define(parameter, 'i32', c.parameters[i].get);
  emitInstructions(c);
  c.emit(i32.const(0));
  return c.finish(variant.code.name, ['i32'], true);
}

/** A program as a module that imports its memory, and the addresses of its buffers, its tables and its scratch. */
export function emitWasm(program: IrProgram, target: WasmTarget): EmittedWasm {
  const module = new ModuleContext(program, target);
  const uniformity = new Uniformity(true);
  const stages = program.stages.map((stage) =>
    isTeam(stage)
      ? emitTeamStage(module, uniformity.of(stage, [false, false]))
      : emitStage(module, uniformity.of(stage, [true])),
  );
  const callees = module.defineCallees((callee) => emitFunction(module, callee, emitInstructions));
  const [addresses, counters] = [GLOBALS.slice(0, 2), GLOBALS.slice(2)];
  const bytes = assemble({
    functions: [...callees, ...stages],
    imports: [...program.buffers.keys(), ...addresses].map(String),
    globals: counters.map(() => ({ value: 0 })),
    data: { address: module.get('tables'), bytes: module.tableBytes() },
  });
  return {
    bytes,
    tableWords: module.tableWords.length,
    scratchWords: module.scratchBytes / 4,
    uses: Object.fromEntries(program.stages.map((stage) => [stage.name, buffersOf(stage)])),
  };
}
