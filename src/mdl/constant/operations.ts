import type { BinaryOperator, Constant, Resource, UnaryOperator } from '../tree.js';
import { type ScalarKind, scalarOf, type Type } from '../types.js';

// The operators and conversions of MDL on constants, rounded as int32 and float32 round.

type List = readonly Constant[];

export function isList(value: Constant): value is List {
  return Array.isArray(value);
}

function mapScalars(value: Constant, map: (scalar: Constant) => Constant): Constant {
  return isList(value) ? value.map((element) => mapScalars(element, map)) : map(value);
}

function convertScalar(value: Constant, to: ScalarKind): Constant {
  const number = Number(value);
  if (to === 'bool') return number !== 0;
  if (to === 'int') return Math.max(-0x80000000, Math.min(0x7fffffff, number)) | 0;
  return to === 'float' ? Math.fround(number) : number;
}

/** What a `convert` expression does. */
export function convertConstant(value: Constant, to: Type): Constant {
  const scalar = scalarOf(to)?.name;
  if (!scalar) return value;
  const converted = mapScalars(value, (element) => convertScalar(element, scalar));
  if (isList(converted) || to.kind === 'scalar') return converted;
  if (to.kind !== 'matrix') return new Array(to.kind === 'vector' ? to.size : 3).fill(converted);
  return Array.from({ length: to.size }, (_, column) =>
    Array.from({ length: to.element.size }, (_, row) => (row === column ? converted : 0)),
  );
}

export function applyUnary(operator: UnaryOperator, operand: Constant, type: Type): Constant {
  const integer = scalarOf(type)?.name === 'int';
  return mapScalars(operand, (x) => {
    if (operator === '!') return !x;
    if (operator === '~') return ~(x as number);
    return integer ? -(x as number) | 0 : -(x as number);
  });
}

type Arithmetic = Partial<Record<BinaryOperator, (a: number, b: number) => number>>;

const REAL: Arithmetic = { '+': (a, b) => a + b, '-': (a, b) => a - b, '*': (a, b) => a * b, '/': (a, b) => a / b };

// Each result is then cut to 32 bits, which also turns a division by zero into 0.
const INTEGER: Arithmetic = {
  ...REAL,
  '*': Math.imul,
  '%': (a, b) => a % b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
};

function applyToScalars(operator: BinaryOperator, a: number, b: number, kind: ScalarKind | undefined): Constant {
  switch (operator) {
    case '<':
      return a < b;
    case '<=':
      return a <= b;
    case '>':
      return a > b;
    case '>=':
      return a >= b;
    case '&&':
      return a && b;
    case '||':
      return a || b;
  }
  const result = ((kind === 'int' ? INTEGER : REAL)[operator] as (a: number, b: number) => number)(a, b);
  return kind === 'int' ? result | 0 : kind === 'float' ? Math.fround(result) : result;
}

function componentwise(operator: BinaryOperator, a: Constant, b: Constant, kind: ScalarKind | undefined): Constant {
  if (isList(a)) return a.map((x, i) => componentwise(operator, x, isList(b) ? b[i] : b, kind));
  if (isList(b)) return b.map((y) => componentwise(operator, a, y, kind));
  return applyToScalars(operator, a as number, b as number, kind);
}

/** The same for resources that give the same data. One file can be different tiles, by the marker that names it. */
export function identityOf({ kind, files, gamma, selector, tiled, animated }: Resource): string {
  const placed = files.map(({ path, u, v, frame }) => [path, u, v, frame]);
  return files.length === 0 ? kind : JSON.stringify([kind, gamma, selector, tiled, animated, placed]);
}

function equal(a: Constant, b: Constant): boolean {
  if (isList(a)) return a.every((x, i) => equal(x, isList(b) ? b[i] : b));
  if (isList(b)) return equal(b, a);
  return a && b && typeof a === 'object' && typeof b === 'object' ? identityOf(a) === identityOf(b) : a === b;
}

/** The sum of `terms[i] * weights[i]`. */
function combine(terms: List, weights: List, kind: ScalarKind | undefined): Constant {
  const products = terms.map((term, i) => componentwise('*', term, weights[i], kind));
  return products.reduce((sum, product) => componentwise('+', sum, product, kind));
}

export function applyBinary(operator: BinaryOperator, a: Constant, b: Constant, left: Type, right: Type): Constant {
  if (operator === '==' || operator === '!=') return equal(a, b) === (operator === '==');
  const kind = scalarOf(left)?.name;
  if (operator === '*' && isList(a) && isList(b)) {
    if (right.kind === 'matrix') return b.map((column) => combine(a, column as List, kind));
    if (left.kind === 'matrix') return combine(a, b, kind);
  }
  return componentwise(operator, a, b, kind);
}

/** The value of a type whose every scalar is zero, and whose resources are invalid. */
export function zeroOf(type: Type): Constant {
  switch (type.kind) {
    case 'scalar':
      return type.name === 'bool' ? false : 0;
    case 'enum':
      return 0;
    case 'string':
      return '';
    case 'struct':
      return type.fields.map((field) => zeroOf(field.type));
    case 'resource':
      return { kind: type.name, path: '', files: [], tiled: false, animated: false, gamma: 'default', selector: '' };
    case 'distribution':
    case 'error':
      return null;
    default:
      return new Array(typeof type.size === 'number' ? type.size : 0).fill(zeroOf(type.element));
  }
}
