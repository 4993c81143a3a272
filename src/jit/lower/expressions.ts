import type { Expression } from '../../mdl/tree.js';
import { BOOL, isDeclarative } from '../../mdl/types.js';
import { FALSE, int, TRUE, type Value } from '../ir/ir.js';
import { choose, lowerBinary, lowerConversion, lowerUnary } from './arithmetic.js';
import { readElement, type StoredArray, withElement } from './arrays.js';
import { type Data, partsOf } from './data.js';
import { checkDivisor, checkIndex } from './exceptions.js';
import { Frame } from './frame.js';

type Of<Kind> = Expression & { kind: Kind };

/** Something that can be assigned, with its indices already computed. */
interface Place {
  read(): Data;
  write(data: Data): void;
}

export function lowerExpression(frame: Frame, expression: Expression): Data {
  const data = frame.graph?.get(expression) ?? lowerNode(frame, expression);
  frame.graph?.set(expression, data);
  return data;
}

export function lowerScalar(frame: Frame, expression: Expression): Value {
  return lowerExpression(frame, expression) as Value;
}

function lowerNode(frame: Frame, node: Expression): Data {
  const { b } = frame;
  const lower = (expression: Expression): Data => lowerExpression(frame, expression);
  switch (node.kind) {
    case 'constant':
      return frame.lowering.constant(node.type, node.value);
    case 'variable':
      return frame.get(node.variable);
    case 'size':
      return int(frame.sizes.get(node.size) as number);
    case 'field':
      return partsOf(lower(node.object))[node.index];
    case 'index': {
      const stored = storedArrayOf(frame, node);
      if (stored) return stored.read(lowerIndex(frame, node, () => stored.length));
      const array = lower(node.object);
      const index = lowerIndex(frame, node, () => partsOf(array).length);
      return readElement(b, frame.lowering.tables, array, index, frame.zero(node.type));
    }
    case 'unary':
      return lowerUnary(b, node.operator, lower(node.operand));
    case 'binary': {
      const { operator, left, right } = node;
      if ((operator === '&&' || operator === '||') && left.type === BOOL && right.type === BOOL) {
        const rest = (): Data => lower(right);
        const first = lowerScalar(frame, left);
        if (operator === '&&') return lowerChoice(frame, node, first, rest, () => FALSE);
        return lowerChoice(frame, node, first, () => TRUE, rest);
      }
      const [x, y] = [lower(left), lower(right)];
      if (frame.checked) checkDivisor(b, operator, y);
      return lowerBinary(b, operator, x, left.type, y, right.type);
    }
    case 'conditional': {
      const [yes, no] = [node.yes, node.no].map((side) => (): Data => lower(side));
      return lowerChoice(frame, node, lowerScalar(frame, node.condition), yes, no);
    }
    case 'assign':
      return lowerAssignment(frame, node);
    case 'sequence':
      lower(node.first);
      return lower(node.second);
    case 'call':
      return frame.lowering.call(frame, node.callee, lowerArguments(frame, node));
    case 'construct':
      return node.elements.map(lower);
    case 'fill': {
      const element = lower(node.element);
      return partsOf(frame.zero(node.type)).map(() => element);
    }
    case 'convert':
      return lowerConversion(b, lower(node.operand), node.type);
    case 'let': {
      for (const { variable, initializer } of node.bindings) frame.declare(variable, lower(initializer));
      const body = lower(node.body);
      for (const { variable } of node.bindings) frame.variables.delete(variable);
      return body;
    }
  }
}

/** In a graph, and for distributions, both sides are computed: they are pure, and other code may share their parts. */
function lowerChoice(frame: Frame, node: Expression, condition: Value, yes: () => Data, no: () => Data): Data {
  if (condition.constant !== undefined) return condition.constant ? yes() : no();
  const { graph, checked } = frame;
  if ((graph && !checked) || isDeclarative(node.type)) return choose(frame.b, condition, yes(), no());
  // Checked code may raise an exception only on the side taken. What that side computes is not shared outside it.
  const [first, second] = [yes, no].map((side) => (): Data => {
    frame.graph = graph && new Map(graph);
    const data = side();
    frame.graph = graph;
    return data;
  });
  return frame.conditional(condition, first, second);
}

function lowerArguments(frame: Frame, { callee, args }: Of<'call'>): Data[] {
  const given = args.map((arg) => arg && lowerExpression(frame, arg));
  if (given.every((data) => data !== undefined)) return given;
  const scope = new Frame(frame.lowering, frame.b, frame.state);
  return callee.parameters.map((parameter, i) => {
    const data = given[i] ?? lowerExpression(scope, parameter.initializer as Expression);
    scope.declare(parameter, data);
    return data;
  });
}

function lowerIndex(frame: Frame, node: Of<'index'>, length: () => number): Value {
  const index = lowerScalar(frame, node.index);
  if (frame.checked) checkIndex(frame.b, index, length());
  return index;
}

function storedArrayOf(frame: Frame, { object }: Of<'index'>): StoredArray | undefined {
  return object.kind === 'variable' ? frame.stored.get(object.variable) : undefined;
}

function placeOf(frame: Frame, target: Expression): Place {
  if (target.kind === 'variable') {
    return { read: () => frame.get(target.variable), write: (data) => frame.set(target.variable, data) };
  }
  const node = target as Of<'field' | 'index'>;
  const stored = node.kind === 'index' ? storedArrayOf(frame, node) : undefined;
  const whole = placeOf(frame, node.object);
  const index =
    node.kind === 'field'
      ? int(node.index)
      : lowerIndex(frame, node, () => stored?.length ?? partsOf(whole.read()).length);
  if (stored) return { read: () => stored.read(index), write: (data) => stored.write(index, data) };
  return {
    read: () => readElement(frame.b, frame.lowering.tables, whole.read(), index, frame.zero(node.type)),
    write: (data) => whole.write(withElement(frame.b, whole.read(), index, data)),
  };
}

function lowerAssignment(frame: Frame, { operator, target, value, yieldsOld }: Of<'assign'>): Data {
  const place = placeOf(frame, target);
  const operand = lowerExpression(frame, value);
  if (!operator) {
    place.write(operand);
    return operand;
  }
  const old = place.read();
  if (frame.checked) checkDivisor(frame.b, operator, operand);
  const updated = lowerBinary(frame.b, operator, old, target.type, operand, value.type);
  place.write(updated);
  return yieldsOld ? old : updated;
}
