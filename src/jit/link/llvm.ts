import { MAX_ITERATIONS, type Value } from '../ir/ir.js';
import { HELPERS } from '../ir/operators.js';
import { Uniformity, type Variant } from '../ir/uniformity.js';
import { EmitContext, ModuleContext, scalarType } from '../llvm/context.js';
import { emitBlock } from '../llvm/control.js';
import { emitFunction } from '../llvm/emit.js';
import { EXCEPTIONS } from '../lower/exceptions.js';
import { emitHandlerCall, type FindHandler, HANDLER_BUFFERS, tableEntry } from './llvm-handlers.js';
import type { CommonSettings } from './options.js';
import { type PortPlace, PortPlaces, parametersOf } from './ports.js';
import { findTemplates, OWN_CONSTANTS, type Template } from './templates.js';
import type { LoweredUnit, Port, UnitFunction } from './unit.js';

/** What an exported function returns. */
export const STATUS = { OK: 0, ENDLESS_LOOP: 1, ...EXCEPTIONS } as const;

/** Writes one exported function: it reads its inputs through the caller's pointers, runs, and writes its outputs. */
class Wrapper {
  private readonly c: EmitContext;
  private readonly places: PortPlaces;

  constructor(
    module: ModuleContext,
    variant: Variant,
    private readonly exported: UnitFunction,
    derivatives: boolean,
    /** It is a template, which several exported functions call. */
    private readonly shared: boolean,
  ) {
    this.c = new EmitContext(module, variant);
    this.c.mask = 'true';
    this.places = new PortPlaces(exported, derivatives);
  }

  private at(base: string, bytes: number): string {
    return this.c.compute(`getelementptr i8, ptr ${base}, i32 ${bytes}`);
  }

  private address({ record, pointer, offset }: PortPlace): string {
    const base = `%${record}`;
    return this.at(pointer === undefined ? base : this.c.compute(`load ptr, ptr ${this.at(base, pointer)}`), offset);
  }

  /** A field of `Resource_data`, which may be null where the unit has no use for it. */
  private resourcePointer(offset: number): string {
    const { c } = this;
    c.module.declarations.add('@runtime.zeros = private constant [32 x i64] zeroinitializer');
    const orZeros = (pointer: string): string =>
      c.compute(`select i1 ${c.compute(`icmp eq ptr ${pointer}, null`)}, ptr @runtime.zeros, ptr ${pointer}`);
    return orZeros(c.compute(`load ptr, ptr ${this.at(orZeros('%resources'), offset)}`));
  }

  private buffer(name: string): string {
    if (['arguments', 'exception', 'state'].includes(name)) return `%${name}`;
    if (name === OWN_CONSTANTS) return this.shared ? '%constants' : 'null';
    if (name === 'ro_data') return this.address(this.places.array('ro_data_segment'));
    return this.resourcePointer(name === 'handler' ? 8 : 0);
  }

  private write(port: Port, value: Value): void {
    const { c } = this;
    const operand = value.type === 'bool' ? `i8 ${c.compute(`zext ${c.typed(value)} to i8`)}` : c.typed(value);
    c.line(`store ${operand}, ptr ${this.address(this.places.of(port))}, align ${value.type === 'bool' ? 1 : 4}`);
  }

  body(): string {
    const { c } = this;
    const { inputs, outputs } = this.exported;
    const { code } = c.variant;
    const { buffers } = c.module.program;
    c.line(`%buffers = alloca [${buffers.length} x ptr]`);
    c.line('%fuel = alloca [2 x i64]');
    c.line('%exception = alloca i32');
    c.line(`store [2 x i64] [i64 ${MAX_ITERATIONS}, i64 0], ptr %fuel`);
    c.line('store i32 0, ptr %exception');
    for (const [i, buffer] of buffers.entries()) {
      c.line(`store ptr ${this.buffer(buffer)}, ptr ${this.at('%buffers', 8 * i)}`);
    }
    c.endPrologue();

    for (const [i, parameter] of code.parameters.entries()) {
      const address = this.address(this.places.of(inputs[i]));
      c.define(parameter, c.compute(`load ${scalarType(parameter.type)}, ptr ${address}, align 4`));
    }
    emitBlock(c, code.body);
    for (const [i, value] of code.body.yields.entries()) this.write(outputs[i], value);

    const ended = c.compute(`icmp eq i64 ${c.compute(`load i64, ptr ${this.at('%fuel', 8)}`)}, 0`);
    const raised = c.compute('load i32, ptr %exception');
    c.line(`ret i32 ${c.compute(`select i1 ${ended}, i32 ${raised}, i32 ${STATUS.ENDLESS_LOOP}`)}`);
    return c.text();
  }
}

function emitTemplate(module: ModuleContext, variant: Variant, { members }: Template, derivatives: boolean): string[] {
  const [{ exported }] = members;
  const body = new Wrapper(module, variant, exported, derivatives, members.length > 1).body();
  const parameters = parametersOf(exported)
    .map((name) => `ptr %${name}`)
    .join(', ');
  if (members.length === 1) return [`define i32 @${exported.name}(${parameters}) nounwind {\n${body}\n}`];
  const template = `@template.${exported.name}`;
  return [
    `define internal i32 ${template}(${parameters}, ptr %constants) noinline nounwind {\n${body}\n}`,
    ...members.map(({ exported: { name }, constants }) => {
      const words = constants.map(
        ({ type, constant = 0 }) => `i32 ${type === 'int' ? constant : HELPERS.floatBits(constant)}`,
      );
      return [
        `@constants.${name} = private unnamed_addr constant [${words.length} x i32] [${words.join(', ')}], align 4`,
        `define i32 @${name}(${parameters}) nounwind {`,
        `%status = tail call i32 ${template}(${parameters}, ptr @constants.${name})`,
        'ret i32 %status\n}',
      ].join('\n');
    }),
  ];
}

/** A unit as one-lane LLVM IR with the C ABI, for any target with 64-bit pointers. It names no triple. */
export function emitUnit(
  { functions, program }: LoweredUnit,
  settings: CommonSettings,
  find: FindHandler = tableEntry,
): string {
  const buffers = [
    ...program.buffers,
    OWN_CONSTANTS,
    ...(settings.use_builtin_resource_handler ? [] : HANDLER_BUFFERS),
  ];
  const module = new ModuleContext({ ...program, buffers }, { lanes: 1, contract: settings.fast_math });
  const uniformity = new Uniformity(false);
  const definitions = findTemplates(functions).flatMap((template) =>
    emitTemplate(module, uniformity.of(template.code, []), template, settings.texture_runtime_with_derivs),
  );
  for (const [variant, name] of module.functions) {
    definitions.push((variant.code.external ? emitHandlerCall : emitFunction)(module, variant, name, find));
  }
  return `${[...module.declarations].join('\n')}\n\n${definitions.join('\n\n')}\n`;
}
