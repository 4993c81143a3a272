import type { Variant } from '../ir/uniformity.js';
import { EmitContext, type ModuleContext, scalarType } from '../llvm/context.js';
import { finishFunction } from '../llvm/emit.js';
import type { Handler, HandlerFunction } from './handlers.js';

/** The buffers that stand for the caller's handler and state, which a handler is given. */
export const HANDLER_BUFFERS = ['handler', 'state'];

/** Gives the function to call for a handler. `declare` spells the declaration of one with the handler's type. */
export type FindHandler = (c: EmitContext, handler: Handler, declare: (name: string) => string) => string;

export function tableEntry(c: EmitContext, { slot }: Handler): string {
  const table = c.compute(`load ptr, ptr ${c.buffer('handler')}`);
  return c.compute(`load ptr, ptr ${c.compute(`getelementptr ptr, ptr ${table}, i32 ${slot}`)}`);
}

/** A function that passes its arguments on to an entry of the caller's table, as C does. */
export function emitHandlerCall(module: ModuleContext, variant: Variant, name: string, find: FindHandler): string {
  const c = new EmitContext(module, variant);
  const { handler, parameters, body } = variant.code as HandlerFunction;
  const scalars = parameters.slice();
  for (const parameter of parameters) c.define(parameter);
  const element = (array: string, i: number): string => c.compute(`getelementptr i32, ptr ${array}, i32 ${i}`);

  let result = '';
  const args = handler.parameters.map(({ name, type, length }) => {
    if (HANDLER_BUFFERS.includes(type)) return `ptr ${c.buffer(type)}`;
    if (!length) return c.typed(scalars.splice(0, 1)[0]).replace(/^i1 /, 'i1 zeroext ');
    const array = c.compute(`alloca [${length} x i32], align 16`);
    if (name === 'result') result = array;
    else
      for (const [i, value] of scalars.splice(0, length).entries())
        c.line(`store ${c.typed(value)}, ptr ${element(array, i)}`);
    return `ptr ${array}`;
  });
  const returns = result ? 'void' : scalarType(body.yields[0].type).replace('i1', 'zeroext i1');
  const types = args.map((arg) => arg.slice(0, arg.lastIndexOf(' ')));
  const call = `call ${returns} ${find(c, handler, (callee) => `declare ${returns} ${callee}(${types.join(', ')})`)}(${args.join(', ')})`;
  if (result) c.line(call);
  for (const [i, value] of body.yields.entries()) {
    const type = scalarType(value.type);
    c.define(value, c.compute(result ? `load ${type}, ptr ${element(result, i)}` : call));
  }
  return finishFunction(c, name);
}
