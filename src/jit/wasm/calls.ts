import type { InstructionOf, Value } from '../ir/ir.js';
import type { Variant } from '../ir/uniformity.js';
import type { Code, WasmFunction, WasmType } from './binary.js';
import { EmitContext, typesOf, type Variable } from './context.js';
import { control } from './instructions.js';
import { type Callee, type ModuleContext, VECTOR_BYTES } from './module.js';

/** Engines allow 1,000 parameters and as many results. The rest are passed in memory. */
const MOST_PASSED = 900;

const typesOfAll = (variant: Variant, values: readonly Value[]): WasmType[] =>
  values.flatMap((value) => typesOf(variant, value));

function passedInMemory(c: EmitContext, values: readonly Value[], types: readonly WasmType[]): Variable[] {
  const rest = types.slice(MOST_PASSED);
  const start = c.module.scratch(values, rest.length);
  return rest.map((type, i) => c.inMemory(type, start + VECTOR_BYTES * i));
}

/** Gives the code that leaves `given` for the other side, which knows them as `values` of `callee`. */
function send(c: EmitContext, callee: Variant, values: readonly Value[], given: readonly Value[]): Code {
  const parts = values.flatMap((value, i) => c.partsAs(typesOf(callee, value), given[i]));
  c.assign(passedInMemory(c, values, typesOfAll(callee, values)), parts.slice(MOST_PASSED));
  return parts.slice(0, MOST_PASSED);
}

export function emitCall(c: EmitContext, call: InstructionOf<'call'>): void {
  const callee = c.variant.callees.get(call) as Variant;
  const { parameters, body } = callee.code;
  const index = c.module.indexOf({ variant: callee, masked: c.mask !== undefined });
  c.emit(control.call(index, [c.mask ?? [], send(c, callee, parameters, call.args)]));
  const types = typesOfAll(callee, body.yields);
  const onStack = types.slice(0, MOST_PASSED).reverse();
  const received = [
    ...onStack.map((type) => c.temporary(type, [])).reverse(),
    ...passedInMemory(c, body.yields, types),
  ];
  receive(c, call.results, received);
}

function receive(c: EmitContext, values: readonly Value[], received: readonly Variable[]): void {
  let next = 0;
  for (const value of values) for (const variable of c.declare(value)) c.emit(variable.set(received[next++].get));
}

export function emitFunction(
  module: ModuleContext,
  { variant, masked }: Callee,
  emitBody: (c: EmitContext) => void,
): WasmFunction {
  const { name, parameters, body } = variant.code;
  const masks: WasmType[] = masked ? ['v128'] : [];
  const types = typesOfAll(variant, parameters);
  const c = new EmitContext(module, variant, [...masks, ...types.slice(0, MOST_PASSED)]);
  c.mask = masked ? c.parameters[0].get : undefined;
  receive(c, parameters, [...c.parameters.slice(masks.length), ...passedInMemory(c, parameters, types)]);
  emitBody(c);
  c.emit(send(c, variant, body.yields, body.yields));
  return c.finish(name, typesOfAll(variant, body.yields).slice(0, MOST_PASSED));
}
