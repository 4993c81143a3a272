import type { Expression, FunctionDefinition } from '../../mdl/tree.js';
import type { ScalarType, StructType, Type } from '../../mdl/types.js';
import type { Builder } from '../ir/builder.js';
import { FALSE, int, type Operator, TRUE, type Value } from '../ir/ir.js';
import { layoutOf, offsetOf, widthOf } from '../layout.js';
import { textOf } from './constants.js';
import { Closure, type Data, isConstant, leavesOf, partsOf, withLeaves } from './data.js';
import { lowerExpression } from './expressions.js';
import { Frame } from './frame.js';
import { findMethod } from './methods.js';
import { TEAM_INTRINSICS } from './team.js';
import { loadFromBlock, loadRow, toWords } from './words.js';

// The intrinsics of docs/kernel-dialect.md.

export type Intrinsic = (frame: Frame, definition: FunctionDefinition, args: readonly Data[]) => Data;

function operator(name: Operator): Intrinsic {
  return ({ b }, { returnType }, args) => b.op(name, (returnType as ScalarType).name, ...(args as Value[]));
}

function dispatch(frame: Frame, method: FunctionDefinition, args: readonly Data[]): Data {
  const [{ maker, parts }, ...rest] = args as [Closure, ...Data[]];
  if (maker === 'choice') {
    const [yes, no] = [parts[1], parts[2]].map((side) => (): Data => dispatch(frame, method, [side, ...rest]));
    return frame.conditional(parts[0] as Value, yes, no);
  }
  if (typeof maker !== 'string' && 'module' in maker) {
    const own = findMethod(maker, method);
    if (own) return frame.lowering.call(frame, own, [...parts, ...rest]);
  }
  return frame.lowering.callBody(frame, method, args);
}

/** Lowers a compiled graph with the given shading state. */
function atState(frame: Frame, { parameters }: FunctionDefinition, [graph, state]: readonly Data[]): Data {
  const { fields } = parameters[1].type as StructType;
  const inner = new Frame(frame.lowering, frame.b, new Map(fields.map(({ name }, i) => [name, partsOf(state)[i]])));
  inner.graph = new Map();
  return lowerExpression(inner, (graph as Closure).maker as Expression);
}

function isDefault(b: Builder, { maker, parts }: Closure): Value {
  if (maker !== 'choice') return maker === 'black' ? TRUE : FALSE;
  return b.select(parts[0] as Value, isDefault(b, parts[1] as Closure), isDefault(b, parts[2] as Closure));
}

const load: Intrinsic = (frame, { returnType }, [buffer, word]) => {
  const shape = frame.zero(returnType);
  const types = leavesOf(shape).map(({ type }) => type);
  return withLeaves(shape, loadRow(frame.b, textOf(buffer), word as Value, types));
};

const store: Intrinsic = ({ b }, _definition, [buffer, word, data]) => {
  const args = [word as Value, ...toWords(b, leavesOf(data))];
  b.emit({ kind: 'store', buffer: textOf(buffer), column: false, args }, []);
  return TRUE;
};

function wordOfElement({ b }: Frame, type: Type, index: Data): Value {
  return b.op('mul', 'int', index as Value, int(widthOf(layoutOf(type))));
}

const OPERATORS: Operator[] = [
  'sqrt',
  'floor',
  'ceil',
  'abs',
  'bits',
  'high_bits',
  'low_bits',
  'from_bits',
  'multiply_high',
  'reverse_bits',
];

export const INTRINSICS: Record<string, Intrinsic> = {
  ...Object.fromEntries(OPERATORS.map((name) => [name, operator(name)])),
  ...TEAM_INTRINSICS,
  cast: (_frame, _definition, [data]) => data,
  is_constant: (_frame, _definition, [data]) => (isConstant(data) ? TRUE : FALSE),
  is_same(_frame, _definition, args) {
    const [a, b] = args.map((data) => leavesOf(data));
    return a.every((leaf, i) => leaf === b[i]) ? TRUE : FALSE;
  },
  is_default: ({ b }, _definition, [distribution]) => isDefault(b, distribution as Closure),
  distribution: (_frame, definition, args) => new Closure(definition, args),
  dispatch,
  option: (frame, definition, args) => frame.lowering.callBody(frame, definition, args),
  at_state: atState,
  state(frame, { name }) {
    const field = frame.state.get(name);
    if (!field) throw new Error(`the state's ${name} is read outside a material`);
    return field;
  },
  load,
  store,
  load_element: (frame, definition, [buffer, index]) =>
    load(frame, definition, [buffer, wordOfElement(frame, definition.returnType, index)]),
  store_element: (frame, definition, [buffer, index, data]) =>
    store(frame, definition, [buffer, wordOfElement(frame, definition.parameters[2].type, index), data]),
  word_of_field: (_frame, { parameters }, [, path]) => int(offsetOf(layoutOf(parameters[0].type), textOf(path))),
  size_in_words: (_frame, { parameters }) => int(widthOf(layoutOf(parameters[0].type))),
  argument(frame, { returnType }, [word]) {
    const shape = frame.zero(returnType);
    const types = leavesOf(shape).map(({ type }) => type);
    const block = (frame.state.get('arguments') ?? int(0)) as Value;
    return withLeaves(shape, loadFromBlock(frame.b, 'arguments', block, (word as Value).constant as number, types));
  },
  unsupported(frame, { returnType }, [why]) {
    const shape = frame.zero(returnType);
    const types = leavesOf(shape).map(({ type }) => type);
    return withLeaves(shape, frame.b.emit({ kind: 'unsupported', message: textOf(why), args: [] }, types));
  },
};
