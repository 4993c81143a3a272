// Arithmetic on graphs. Constants fold and neutral operands vanish, so that a plain input stays a plain expression.
import { constant, NOWHERE } from '../../mdl/builders.js';
import { evaluateConstant } from '../../mdl/constant/evaluate.js';
import type { Graph } from '../../mdl/graph.js';
import { ModuleLibrary } from '../../mdl/modules/library.js';
import type { Expression, Variable } from '../../mdl/tree.js';
import { COLOR, FLOAT, isDeclarative } from '../../mdl/types.js';
import { childrenOf, mapOperands } from '../../mdl/walk.js';

export const number = (value: number): Graph => constant(FLOAT, Math.fround(value), NOWHERE);
export const rgb = (values: readonly number[]): Graph => constant(COLOR, values.map(Math.fround), NOWHERE);
export const ZERO = number(0);
export const ONE = number(1);

const library = new ModuleLibrary();
const checked = new Map<string, { body: Expression; variables: Variable[] }>();

function folded(node: Expression): Graph {
  if (node.kind === 'conditional' && node.condition.kind === 'constant')
    return node.condition.value ? node.yes : node.no;
  const known = !isDeclarative(node.type) && childrenOf(node).every((input) => !input || input.kind === 'constant');
  const value = known ? evaluateConstant(node) : undefined;
  return value === undefined ? node : constant(node.type, value, NOWHERE);
}

/** An expression in MDL with graphs in it, as in formula`math::sqrt(${x})`. It sees the standard modules. */
export function formula(texts: readonly string[], ...inserts: (Graph | number)[]): Graph {
  const inputs = inserts.map((insert) => (typeof insert === 'number' ? number(insert) : insert));
  const text = texts.map((part, i) => (i < inputs.length ? `${part} insert_${i} ` : part)).join('');
  const key = `${text} ${inputs.map(({ type }) => type.name)}`;
  let form = checked.get(key);
  if (!form) {
    const variables = inputs.map(({ type }, i): Variable => ({ name: `insert_${i}`, type, frequency: 'uniform' }));
    const body = library.expression({ path: '<distiller>', text }, library.builtin('::std'), undefined, variables);
    form = { body, variables };
    checked.set(key, form);
  }
  const { body, variables } = form;
  const fill = (node: Expression): Graph =>
    node.kind === 'variable' ? inputs[variables.indexOf(node.variable)] : folded(mapOperands(node, fill));
  return fill(body);
}

/** The components of a constant. */
export function valuesOf(x: Graph): number[] | undefined {
  return x.kind === 'constant' ? [x.value as number | number[]].flat() : undefined;
}

export const equals = (x: Graph, value: number): boolean => valuesOf(x)?.every((each) => each === value) ?? false;

export function isSame(a: Graph, b: Graph): boolean {
  return a === b || (a.kind === 'constant' && b.kind === 'constant' && String(a.value) === String(b.value));
}

export function isCallOf(x: Graph, module: string, name: string): x is Graph & { kind: 'call' } {
  return x.kind === 'call' && x.callee.name === name && x.callee.module.name === module;
}

/** A color that is plainly grey, as a float. Everything below takes floats and colors alike. */
export function narrowed(x: Graph): Graph {
  if (x.type !== COLOR) return x;
  if (x.kind === 'convert' && x.operand.type === FLOAT) return x.operand;
  const [first] = valuesOf(x) ?? [];
  return equals(x, first) ? number(first) : x;
}

export const asColor = (x: Graph): Graph => (x.type === COLOR ? x : formula`color(${x})`);
export const average = (x: Graph): Graph => (x.type === COLOR ? formula`math::average(${x})` : x);
export const peak = (x: Graph): Graph => (x.type === COLOR ? formula`math::max_value(${x})` : x);

function alike(a: Graph, b: Graph): [Graph, Graph] {
  return a.type === b.type ? [a, b] : [asColor(a), asColor(b)];
}

export function saturate(x: Graph): Graph {
  return isCallOf(x, '::math', 'saturate') ? x : formula`math::saturate(${narrowed(x)})`;
}

export function min(a: Graph, b: Graph): Graph {
  const [x, y] = alike(a, b);
  return formula`math::min(${x}, ${y})`;
}

export function max(a: Graph, b: Graph): Graph {
  const [x, y] = alike(a, b);
  return formula`math::max(${x}, ${y})`;
}

/** If the graph has the form `1 - y`, gives `y`. */
function complemented(x: Graph): Graph | undefined {
  return x.kind === 'binary' && x.operator === '-' && equals(x.left, 1) ? x.right : undefined;
}

export const minus = (a: Graph, b: Graph): Graph => (equals(b, 0) ? a : formula`${a} - ${b}`);
export const complement = (x: Graph): Graph => complemented(x) ?? minus(ONE, x);

export function plus(a: Graph, b: Graph): Graph {
  if (complemented(a) === b || complemented(b) === a) return ONE;
  return equals(a, 0) ? b : equals(b, 0) ? a : formula`${a} + ${b}`;
}

export function times(a: Graph, b: Graph): Graph {
  if (equals(a, 0) || equals(b, 0)) return ZERO;
  return equals(a, 1) ? b : equals(b, 1) ? a : formula`${a} * ${b}`;
}

/** `a / b` for amounts that are not negative. Where `b` is 0 the result is finite but arbitrary. */
export function ratio(a: Graph, b: Graph): Graph {
  if (isSame(a, b)) return ONE;
  return equals(a, 0) || equals(b, 1) ? a : formula`${a} / ${max(b, number(1e-6))}`;
}

export function lerp(a: Graph, b: Graph, t: Graph): Graph {
  if (equals(t, 0) || isSame(a, b)) return a;
  if (equals(t, 1)) return b;
  if (equals(a, 0)) return times(b, t);
  if (equals(b, 0)) return times(a, complement(t));
  const [x, y] = alike(a, b);
  return formula`math::lerp(${x}, ${y}, ${t})`;
}
