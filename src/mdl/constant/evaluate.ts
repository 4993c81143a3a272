import type { Span } from '../../io/diagnostics.js';
import type { BinaryOperator, Constant, Expression, Loop, Statement, Switch, Variable } from '../tree.js';
import { type ArrayType, type DeferredSize, isDeferred, scalarOf, type Type } from '../types.js';
import { applyIntrinsic } from './intrinsics.js';
import { applyBinary, applyUnary, convertConstant, isList, zeroOf } from './operations.js';

const STEP_LIMIT = 2_000_000;
const DEPTH_LIMIT = 800;

type List = readonly Constant[];
type Frame = Map<Variable | DeferredSize, Constant>;
type Exit = 'break' | 'continue' | { readonly value: Constant } | undefined;

/** Thrown where a value cannot be known. One object serves, since a stack trace would cost more than the work. */
const UNKNOWN = new Error('not a constant');

/** A copy of `whole` with the part at `path` replaced. An index out of range changes nothing. */
function replaced(whole: Constant, path: readonly number[], part: Constant): Constant {
  if (path.length === 0) return part;
  const list = whole as List;
  return path[0] in list ? list.with(path[0], replaced(list[path[0]], path.slice(1), part)) : whole;
}

class Interpreter {
  private frame: Frame = new Map();
  private steps = 0;
  private depth = 0;
  private calls = 0;

  constructor(private readonly onZeroDivisor?: (at: Span) => void) {}

  value(node: Expression): Constant {
    if (++this.steps > STEP_LIMIT || ++this.depth > DEPTH_LIMIT) throw UNKNOWN;
    const value = this.compute(node);
    this.depth--;
    return value;
  }

  private compute(node: Expression): Constant {
    switch (node.kind) {
      case 'constant':
        return node.value;
      case 'variable':
        return this.read(node.variable);
      case 'size':
        return this.read(node.size);
      case 'field':
        return (this.value(node.object) as List)[node.index];
      case 'index':
        return (this.value(node.object) as List)[this.value(node.index) as number] ?? this.zero(node.type);
      case 'unary':
        return applyUnary(node.operator, this.value(node.operand), node.type);
      case 'binary': {
        const left = this.value(node.left);
        const decides = (node.operator === '&&' && left === false) || (node.operator === '||' && left === true);
        if (decides && node.type.kind === 'scalar') return left;
        return this.binary(node.operator, left, this.value(node.right), node.left.type, node.right);
      }
      case 'conditional':
        return this.value(this.value(node.condition) ? node.yes : node.no);
      case 'assign':
        return this.assign(node);
      case 'sequence':
        this.value(node.first);
        return this.value(node.second);
      case 'call':
        return this.call(node);
      case 'construct':
        return node.elements.map((element) => this.value(element));
      case 'fill': {
        const { size } = node.type as ArrayType;
        const length = typeof size === 'number' ? size : (this.read(size) as number);
        this.steps += length >> 4;
        return new Array(length).fill(this.value(node.element));
      }
      case 'convert':
        return convertConstant(this.value(node.operand), node.type);
      case 'let':
        for (const binding of node.bindings) this.run(binding);
        return this.value(node.body);
    }
  }

  private zero(type: Type): Constant {
    if (type.kind === 'error') throw UNKNOWN;
    return zeroOf(type);
  }

  private read(name: Variable | DeferredSize): Constant {
    const value = this.frame.get(name);
    if (value === undefined) throw UNKNOWN;
    return value;
  }

  private binary(operator: BinaryOperator, a: Constant, b: Constant, left: Type, right: Expression): Constant {
    const dividesIntegers = (operator === '/' || operator === '%') && scalarOf(left)?.name === 'int';
    if (dividesIntegers && this.calls === 0 && (isList(b) ? b.includes(0) : b === 0)) this.onZeroDivisor?.(right.span);
    return applyBinary(operator, a, b, left, right.type);
  }

  private locate(target: Expression, path: number[]): Variable {
    if (target.kind === 'variable') return target.variable;
    if (target.kind !== 'field' && target.kind !== 'index') throw UNKNOWN;
    const variable = this.locate(target.object, path);
    path.push(target.kind === 'field' ? target.index : (this.value(target.index) as number));
    return variable;
  }

  private assign(node: Expression & { kind: 'assign' }): Constant {
    const path: number[] = [];
    const variable = this.locate(node.target, path);
    const operand = this.value(node.value);
    const whole = this.read(variable);
    const old = path.reduce<Constant | undefined>((part, i) => (part as List)?.[i], whole) ?? this.zero(node.type);
    const value = node.operator ? this.binary(node.operator, old, operand, node.type, node.value) : operand;
    if (isList(whole)) this.steps += whole.length >> 4;
    this.frame.set(variable, replaced(whole, path, value));
    return node.yieldsOld ? old : value;
  }

  private call({ callee, args, type }: Expression & { kind: 'call' }): Constant {
    const given = args.map((arg) => arg && this.value(arg));
    const caller = this.frame;
    this.frame = new Map();
    this.calls++;
    const values = callee.parameters.map((parameter, i) => {
      const value = args[i] ? (given[i] as Constant) : this.value(parameter.initializer as Expression);
      if (isDeferred(parameter.type)) this.frame.set(parameter.type.size, (value as List).length);
      this.frame.set(parameter, value);
      return value;
    });
    let result: Constant | undefined;
    if (callee.intrinsic) {
      result = applyIntrinsic(callee.intrinsic, values, type);
    } else if (callee.body) {
      const exit = this.run(callee.body);
      if (typeof exit === 'object') result = exit.value;
    }
    if (result === undefined) throw UNKNOWN;
    this.calls--;
    this.frame = caller;
    return result;
  }

  private run(node: Statement): Exit {
    if (++this.steps > STEP_LIMIT || ++this.depth > DEPTH_LIMIT) throw UNKNOWN;
    const exit = this.execute(node);
    this.depth--;
    return exit;
  }

  private execute(node: Statement): Exit {
    switch (node.kind) {
      case 'block':
        for (const statement of node.statements) {
          const exit = this.run(statement);
          if (exit) return exit;
        }
        return undefined;
      case 'declaration':
        this.frame.set(node.variable, this.value(node.initializer));
        return undefined;
      case 'expression':
        this.value(node.expression);
        return undefined;
      case 'if':
        return this.value(node.condition) ? this.run(node.yes) : node.no && this.run(node.no);
      case 'loop':
        return this.loop(node);
      case 'switch':
        return this.switch(node);
      case 'return':
        return { value: this.value(node.value) };
      default:
        return node.kind;
    }
  }

  private loop({ testFirst, condition, step, body }: Loop): Exit {
    for (let test = testFirst; !test || !condition || this.value(condition); test = true) {
      const exit = this.run(body);
      if (exit === 'break') break;
      if (typeof exit === 'object') return exit;
      if (step) this.value(step);
    }
    return undefined;
  }

  private switch({ selector, cases }: Switch): Exit {
    const selected = this.value(selector);
    let first = cases.findIndex(({ value }) => value === selected);
    if (first < 0) first = cases.findIndex(({ value }) => value === undefined);
    for (const { body } of first < 0 ? [] : cases.slice(first)) {
      const exit = this.run(body);
      if (exit) return exit === 'break' ? undefined : exit;
    }
    return undefined;
  }
}

/**
 * The value of an expression, unless it needs a variable, the state, a resource's content, or too many steps.
 * `onZeroDivisor` hears of each integer division by zero outside of called functions, which gives 0.
 */
export function evaluateConstant(expression: Expression, onZeroDivisor?: (at: Span) => void): Constant | undefined {
  if (expression.kind === 'constant') return expression.value;
  try {
    return new Interpreter(onZeroDivisor).value(expression);
  } catch (error) {
    if (error === UNKNOWN) return undefined;
    throw error;
  }
}
