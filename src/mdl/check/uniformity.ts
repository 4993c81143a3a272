import type { Span } from '../../io/diagnostics.js';
import type { Declaration, Expression, Statement, Variable } from '../tree.js';
import { type Frequency, isDeclarative, type StructType, type Type } from '../types.js';
import { callsIn, type Definition } from './definition.js';
import type { Unit } from './unit.js';

// Sections 6.3 and 12.3 of the specification. A value is uniform, or as varying as some argument, or varying.
const UNIFORM = 0;
const AS_ARGUMENTS = 1;
const VARYING = 2;

function levelOf(frequency: Frequency | undefined, otherwise: number): number {
  return frequency === 'uniform' ? UNIFORM : frequency === 'varying' ? VARYING : otherwise;
}

function needsUniformChoice(type: Type): boolean {
  if (type.kind === 'array') return needsUniformChoice(type.element);
  if (type.kind === 'struct') return type.fields.some((field) => needsUniformChoice(field.type));
  return type.kind === 'distribution' || (type.kind === 'resource' && !type.name.startsWith('texture'));
}

function readsState(initializer: Expression | undefined): boolean {
  return (
    initializer?.kind !== 'constant' &&
    [...callsIn(initializer).keys()].some(({ frequency }) => frequency === 'varying')
  );
}

/** A variable is as varying as anything assigned to it, and as the conditions that this happens under. */
class Inference {
  private readonly levels = new Map<Variable, number>();
  /** The conditions around the current statement, and how many of them surround each variable's declaration. */
  private readonly conditions: number[] = [];
  private readonly declaredUnder = new Map<Variable, number>();
  private changed = false;
  private reporting = false;
  private assigns = false;

  constructor(
    private readonly unit: Unit,
    private readonly definition: Definition,
  ) {
    for (const parameter of definition.parameters)
      this.levels.set(parameter, levelOf(parameter.frequency, AS_ARGUMENTS));
  }

  run(body: Statement): void {
    // Each pass carries levels one assignment further back; a few reach the end of any real function.
    for (let pass = 0; pass < 64; pass++) {
      this.changed = false;
      this.statement(body);
      if (!this.changed || !this.assigns) break;
    }
    this.reporting = true;
    this.statement(body);
  }

  /** The MDL SDK only warns in modules older than the version `strictFrom`. */
  private requireUniform(level: number, what: string, at: Span, strictFrom = 1): void {
    if (level === UNIFORM || !this.reporting) return;
    const cause = level === VARYING ? 'this is varying' : "this depends on a parameter that is not declared 'uniform'";
    const message = `${what} must be uniform, but ${cause}`;
    if (this.unit.version < strictFrom) this.unit.warn(message, at);
    else this.unit.error(message, at);
  }

  private control(from: number): number {
    return Math.max(UNIFORM, ...this.conditions.slice(from));
  }

  private store(variable: Variable, level: number, at: Span): void {
    if (variable.frequency === 'uniform') {
      const parameter = this.definition.parameters.some((known) => known === variable);
      this.requireUniform(level, `the value of '${variable.name}'`, at, parameter ? Number.POSITIVE_INFINITY : 1);
    } else if (level > (this.levels.get(variable) ?? UNIFORM)) {
      this.levels.set(variable, level);
      this.changed = true;
    }
  }

  private declare({ variable, initializer }: Declaration): void {
    this.declaredUnder.set(variable, this.conditions.length);
    const level = Math.max(this.value(initializer), levelOf(variable.frequency, UNIFORM));
    this.store(variable, level, initializer.span);
  }

  private under(condition: number, ...statements: (Statement | undefined)[]): void {
    this.conditions.push(condition);
    for (const statement of statements) if (statement) this.statement(statement);
    this.conditions.pop();
  }

  private statement(node: Statement): void {
    switch (node.kind) {
      case 'block':
        for (const statement of node.statements) this.statement(statement);
        break;
      case 'declaration':
        this.declare(node);
        break;
      case 'expression':
        this.value(node.expression);
        break;
      case 'if':
        this.under(this.value(node.condition), node.yes, node.no);
        break;
      case 'loop': {
        const step = node.step && ({ kind: 'expression', expression: node.step } as const);
        this.under(node.condition ? this.value(node.condition) : UNIFORM, node.body, step);
        break;
      }
      case 'switch':
        this.under(this.value(node.selector), ...node.cases.map(({ body }) => body));
        break;
      case 'return': {
        // The MDL SDK lets a parameter that is not declared uniform choose among uniform results.
        const level = Math.max(this.value(node.value), this.control(0) === VARYING ? VARYING : UNIFORM);
        const { name, header } = this.definition;
        if (header.returnFrequency === 'uniform')
          this.requireUniform(level, `the result of '${name}'`, node.value.span);
      }
    }
  }

  private value(node: Expression): number {
    switch (node.kind) {
      case 'constant':
      case 'size':
        return UNIFORM;
      case 'variable':
        return this.levels.get(node.variable) ?? UNIFORM;
      case 'field': {
        const level = this.value(node.object);
        const { type } = node.object;
        const field = type.kind === 'struct' ? type.fields[node.index] : undefined;
        // Earlier specifications made the ior of a material uniform, and libraries rely on that.
        const fixed = field?.frequency === 'uniform' || node.type.kind === 'resource';
        return fixed || (type.name === 'material' && field?.name === 'ior') ? UNIFORM : level;
      }
      case 'index': {
        const index = this.value(node.index);
        if (isDeclarative(node.type))
          this.requireUniform(index, `an index that chooses a '${node.type.name}'`, node.index.span);
        return Math.max(this.value(node.object), index);
      }
      case 'unary':
      case 'convert':
        return this.value(node.operand);
      case 'fill':
        return this.value(node.element);
      case 'binary':
        return Math.max(this.value(node.left), this.value(node.right));
      case 'conditional': {
        const condition = this.value(node.condition);
        if (condition !== UNIFORM && isDeclarative(this.definition.returnType) && needsUniformChoice(node.type)) {
          this.requireUniform(condition, `a condition that chooses a '${node.type.name}'`, node.condition.span);
        }
        return Math.max(condition, this.value(node.yes), this.value(node.no));
      }
      case 'assign':
        return this.assignment(node.target, this.value(node.value), node.value.span);
      case 'sequence':
        this.value(node.first);
        return this.value(node.second);
      case 'call':
        return this.call(node.callee as Definition, node.args, node.span);
      case 'construct':
        return node.elements.reduce((highest, element, i) => {
          const level = this.value(element);
          const field = (node.type as Partial<StructType>).fields?.[i];
          if (field?.frequency === 'uniform') this.requireUniform(level, `the field '${field.name}'`, element.span);
          return Math.max(highest, level);
        }, UNIFORM);
      case 'let':
        for (const binding of node.bindings) this.declare(binding);
        return this.value(node.body);
    }
  }

  private assignment(target: Expression, assigned: number, at: Span): number {
    this.assigns = true;
    let level = assigned;
    let place = target;
    for (; place.kind === 'field' || place.kind === 'index'; place = place.object) {
      if (place.kind === 'index') level = Math.max(level, this.value(place.index));
    }
    if (place.kind !== 'variable') return level;
    this.store(place.variable, Math.max(level, this.control(this.declaredUnder.get(place.variable) ?? 0)), at);
    return Math.max(level, this.value(place));
  }

  private call(callee: Definition, args: readonly (Expression | undefined)[], at: Span): number {
    // What a distribution reads is of no interest, and finding out would check the library's bodies.
    const opaque = callee.returnType.kind === 'distribution';
    let varying = !opaque && callee.frequency === 'varying';
    let level = UNIFORM;
    for (const [i, arg] of args.entries()) {
      const parameter = callee.parameters[i];
      const given = arg ? this.value(arg) : UNIFORM;
      varying ||= !arg && !opaque && readsState(parameter.initializer);
      if (arg && parameter.frequency === 'uniform') {
        if (given !== UNIFORM)
          this.requireUniform(given, `the argument '${parameter.name}' of ${callee.name}`, arg.span, varying ? 3 : 1);
      } else {
        level = Math.max(level, given);
      }
    }
    const { header, name } = this.definition;
    if (varying && header.declaredFrequency === 'uniform')
      this.requireUniform(VARYING, `a call in the uniform function '${name}'`, at);
    return levelOf(callee.header.returnFrequency, varying ? VARYING : level);
  }
}

/** Checks that nothing varying reaches a place that is declared uniform. */
export function checkUniformity(unit: Unit, definition: Definition): void {
  const body = definition.resolveBody?.();
  if (body && !definition.prototype) new Inference(unit, definition).run(body);
}
