import { fail } from '../../io/diagnostics.js';
import type { Block, Constant, FunctionDefinition } from '../../mdl/tree.js';
import { isDeclarative, type Type } from '../../mdl/types.js';
import { Builder, identityOf } from '../ir/builder.js';
import { forEachInstruction, type IrFunction, newValue, sizeOf, type Value } from '../ir/ir.js';
import { prune } from '../ir/prune.js';
import { Tables } from './arrays.js';
import { lowerConstant, type ResourceDescriber } from './constants.js';
import { type Data, mapUnknowns, partsOf, Shapes, unknownsOf } from './data.js';
import { Frame, RESULT } from './frame.js';
import { INTRINSICS } from './intrinsics.js';
import { labelScalars } from './labels.js';
import { Loosening } from './loosen.js';
import { lowerStatement } from './statements.js';
import { stateFieldsOf, usageOf } from './usage.js';

/** A function with more instructions than this stays a call. */
const INLINE_SIZE = 250;
/** A function with no more than this is not worth sharing among materials. */
const SHARED_SIZE = 40;
/** The iterations that one program may unroll, which bounds the time spent on constant loops. */
const UNROLL_BUDGET = 50_000;

// docs/language.md states these limits.
const MAX_CALL_DEPTH = 128;
const MAX_SPECIALISATIONS = 100_000;
const MAX_INLINED_SIZE = 20_000_000;

/** A function, lowered for arguments of one shape. */
interface Specialisation {
  readonly code: IrFunction;
  /** One for each scalar of the arguments that is not constant. The code has those that it needs. */
  readonly inputs: readonly Value[];
  /** Made of constants, inputs and the code's yields. */
  readonly result: Data;
  readonly inline: boolean;
}

/** A specialisation, with the values that a call has for its inputs. */
type Applied = Specialisation & { readonly actual: readonly Value[] };

/** Turns MDL functions into IR. The stages of one program share it, and so share functions and tables. */
export class Lowering {
  readonly tables = new Tables();
  /** Whether users' code reports exceptions. */
  checks = false;
  /** Whether materials should share code even where their constants differ. */
  sharing = false;
  inlineSize = INLINE_SIZE;
  /** Lets a target lower some calls in its own way. */
  replace?: (frame: Frame, callee: FunctionDefinition, args: readonly Data[]) => Data | undefined;
  private readonly shapes = new Shapes();
  private readonly constants = new WeakMap<object, Data>();
  private readonly specialisations = new Map<string, Specialisation>();
  private readonly inlinedSizes = new Map<IrFunction, number>();
  private depth = 0;
  private unrolled = 0;

  constructor(private readonly resources: ResourceDescriber) {}

  mayUnroll(): boolean {
    return this.unrolled++ < UNROLL_BUDGET;
  }

  constant(type: Type, value: Constant): Data {
    if (type.kind !== 'array') return lowerConstant(type, value, this.resources);
    const data = this.constants.get(value as object) ?? lowerConstant(type, value, this.resources);
    this.constants.set(value as object, data);
    return data;
  }

  call(frame: Frame, callee: FunctionDefinition, args: readonly Data[]): Data {
    const replaced = this.replace?.(frame, callee, args);
    if (replaced) return replaced;
    if (callee.intrinsic === undefined) return this.callBody(frame, callee, args);
    if (!Object.hasOwn(INTRINSICS, callee.intrinsic)) fail(`there is no intrinsic '${callee.intrinsic}'`, callee.span);
    return INTRINSICS[callee.intrinsic](frame, callee, args);
  }

  callBody({ b, state }: Frame, callee: FunctionDefinition, args: readonly Data[], alwaysInline = false): Data {
    // Without a state, skip `stateFieldsOf`. It would type-check every function that the callee can reach, even on
    // branches that constants rule out.
    const fields = state.size === 0 ? [] : stateFieldsOf(callee).filter((field) => state.has(field));
    const given = fields.map((field) => state.get(field) as Data);
    const { code, inputs, result, inline, actual } =
      this.shared(callee, args, given, fields) ?? this.specialisationFor(callee, [...args, ...given], fields);
    const values = new Map(inputs.map((input, i) => [input, actual[i]]));
    const passed = code.parameters.map((parameter) => values.get(parameter) as Value);
    const types = code.body.yields.map(({ type }) => type);
    const run = (): readonly Value[] =>
      inline || alwaysInline
        ? b.replay(code.body, values)
        : b.emit({ kind: 'call', callee: code, args: passed }, types);
    const outputs = code.effects ? run() : b.once(`${identityOf(code)} ${passed.map(({ id }) => id)}`, run);
    for (const [i, output] of code.body.yields.entries()) values.set(output, outputs[i]);
    return mapUnknowns(result, (leaf) => values.get(leaf) as Value);
  }

  private specialisationFor(callee: FunctionDefinition, all: readonly Data[], fields: readonly string[]): Applied {
    const key = `${identityOf(callee)} ${all.map((data) => this.shapes.of(data))}`;
    const specialisation = this.specialisations.get(key) ?? this.specialise(callee, all, fields);
    this.specialisations.set(key, specialisation);
    return { ...specialisation, actual: unknownsOf(all) };
  }

  /**
   * With `sharing`, a large function that a graph calls directly gets its constants as run-time arguments. Materials
   * that differ only in those constants then share its code.
   */
  private shared(
    callee: FunctionDefinition,
    args: readonly Data[],
    state: readonly Data[],
    fields: readonly string[],
  ): Applied | undefined {
    if (!this.sharing || this.depth > 0 || isDeclarative(callee.returnType)) return undefined;
    const loosening = new Loosening();
    const loose = args.map((arg, i) => loosening.of(arg, callee.parameters[i].type));
    const applied = this.specialisationFor(callee, [...loose, ...state], fields);
    if ((this.inlinedSizes.get(applied.code) as number) <= SHARED_SIZE) return undefined;
    return {
      ...applied,
      inline: false,
      actual: applied.actual.map((value) => loosening.constants.get(value) ?? value),
    };
  }

  private specialise(callee: FunctionDefinition, actual: readonly Data[], fields: readonly string[]): Specialisation {
    const { name, parameters, span } = callee;
    if (++this.depth > MAX_CALL_DEPTH) fail(`calls are nested more than ${MAX_CALL_DEPTH} deep at '${name}'`, span);
    if (this.specialisations.size > MAX_SPECIALISATIONS) {
      fail(`inlining '${name}' takes more than ${MAX_SPECIALISATIONS} copies of functions`, span);
    }
    const formal = partsOf(mapUnknowns(actual, ({ type }) => newValue(type)));
    const inputs = unknownsOf(formal);
    const state = new Map(fields.map((field, i) => [field, formal[parameters.length + i]]));
    const body = callee.body as Block;
    const frame = new Frame(this, new Builder(), state, usageOf(body));
    frame.checked &&= !callee.module.builtin;

    let result: Data = [];
    const block = frame.b.block(() => {
      for (const [i, parameter] of parameters.entries()) frame.declare(parameter, formal[i]);
      lowerStatement(frame, body);
      result = frame.variables.get(RESULT) ?? frame.zero(callee.returnType);
      const given = new Set(inputs);
      return [...new Set(unknownsOf(result))].filter((value) => !given.has(value));
    });
    this.depth--;

    const labels = (): Map<Value, string> => labelScalars(formal, [...parameters, ...fields.map((name) => ({ name }))]);
    const code = { ...prune(name, inputs, block), module: callee.module.name, labels };
    this.checkInlinedSize(code, callee);
    const marked = callee.module.builtin && callee.annotations.some((mark) => mark.name === 'inline');
    return { code, inputs, result, inline: marked || sizeOf(code.body.instructions) <= this.inlineSize };
  }

  /** Calls that fan out can make a short text run for ages without any loop. */
  private checkInlinedSize(code: IrFunction, { name, span }: FunctionDefinition): void {
    let size = 0;
    forEachInstruction(code.body.instructions, (instruction) => {
      size += instruction.kind === 'call' ? (this.inlinedSizes.get(instruction.callee) as number) : 1;
    });
    if (size > MAX_INLINED_SIZE) fail(`'${name}' has more than ${MAX_INLINED_SIZE} operations once inlined`, span);
    this.inlinedSizes.set(code, size);
  }
}
