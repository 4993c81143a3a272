import { InputError } from '../io/diagnostics.js';
import { didYouMean } from '../io/suggest.js';
import { constant, defaultValue, NOWHERE, variablesReadBy } from '../mdl/builders.js';
import { convert, isConstructible } from '../mdl/checked.js';
import { type ClassOptions, compileClass } from '../mdl/classes/compile.js';
import { findViolation, isUniformPlace } from '../mdl/edit/frequency.js';
import { substitute } from '../mdl/edit/substitute.js';
import { withTemporaries } from '../mdl/edit/temporaries.js';
import { compileExpression } from '../mdl/graph.js';
import { NESTING_LIMIT } from '../mdl/limits.js';
import type { CompiledMaterial } from '../mdl/material.js';
import { printExpression } from '../mdl/print/plain.js';
import type { Expression, Parameter } from '../mdl/tree.js';
import { arrayOf, isDeferred } from '../mdl/types.js';
import { walk } from '../mdl/walk.js';
import { standardAnnotation } from './annotations.js';
import type { Context } from './context.js';
import type { Definition } from './definition.js';
import { attempt, refuse } from './errors.js';
import { Formula, type Insert } from './formula.js';
import { Operand, operandsIn, type Site, type Value } from './operands.js';
import { applySignature, type Signature } from './signature.js';
import { copyOf, toExpression } from './values.js';

export type Arguments = Readonly<Record<string, Value | undefined>> | readonly (Value | undefined)[];

export interface CompileOptions extends ClassOptions {
  readonly classCompilation?: boolean;
}

/** For a parameter without a default: the lower end of its range, or else its type's default. */
function fallbackFor({ type, annotations }: Parameter): Expression {
  const [min] = standardAnnotation(annotations, 'soft_range') ?? standardAnnotation(annotations, 'hard_range') ?? [];
  if (min && isConstructible(min.type, type)) return convert(constant(min.type, min.value, NOWHERE), type);
  return defaultValue(isDeferred(type) ? arrayOf(type.element, 0) : type, NOWHERE);
}

/** An operand and all that are inside it, each once. */
function operandsBelow(value: Value): Set<Operand> {
  const found = new Set(operandsIn(value).map(([, operand]) => operand));
  for (const { inputs } of found)
    for (const [, input] of inputs) for (const [, operand] of operandsIn(input)) found.add(operand);
  return found;
}

/** A definition with arguments. A call that is an argument stays shared: an edit of it shows in all its users. */
export class Call extends Operand {
  #definition: Definition;
  #args = new Map<string, Value>();

  /** @internal */
  constructor(
    definition: Definition,
    args: Arguments,
    /** A part of a definition's default, which cannot be edited; `clone` gives a copy that can. */
    readonly immutable = false,
  ) {
    super();
    this.#definition = definition;
    this.#args = this.#with(args);
    if (immutable) return;
    this.toExpression();
    definition.module.library.track(this);
  }

  get definition(): Definition {
    return this.#definition;
  }

  /** The arguments that have been set, without the defaults. */
  get arguments(): Record<string, Value> {
    return Object.fromEntries([...this.#args].map(([name, value]) => [name, copyOf(value)]));
  }

  /** @internal */
  override get inputs(): readonly (readonly [string, Value])[] {
    return [...this.#args];
  }

  #parameter(key: string | number): Parameter {
    const { parameters, name } = this.#definition.current;
    const names = parameters.map((parameter) => parameter.name);
    const found = parameters[typeof key === 'number' ? key : names.indexOf(key)];
    if (found) return found;
    const notes = names.length > 0 ? [`Its parameters: ${names.join(', ')}`] : [];
    return refuse('unknown-name', `${name} has no parameter '${key}'${didYouMean(`${key}`, names)}`, undefined, notes);
  }

  #with(args: Arguments): Map<string, Value> {
    const next = new Map(this.#args);
    for (const [key, value] of Array.isArray(args) ? args.entries() : Object.entries(args)) {
      const { name } = this.#parameter(key);
      if (value === undefined) next.delete(name);
      else next.set(name, copyOf(value));
    }
    return next;
  }

  /** The argument, or what stands in for one that has not been set. */
  get(parameter: string | number): Value {
    const wanted = this.#parameter(parameter);
    const given = this.#args.get(wanted.name);
    if (given !== undefined) return copyOf(given);
    const signature = this.#definition.current;
    const site = this.site();
    const expressionOf = (each: Parameter): Expression =>
      this.#argument(signature, each, site) ??
      substitute(each.initializer as Expression, (read) => expressionOf(read as Parameter));
    return this.#definition.module.library.present(expressionOf(wanted));
  }

  /** Sets one argument, or several at once, as arrays that share a size need. */
  set(args: Arguments): this;
  set(parameter: string | number, value: Value): this;
  set(first: Arguments | string | number, value?: Value): this {
    const { name } = this.#definition;
    if (this.immutable) refuse('immutable', `this call of ${name} is a default, and cannot be edited; edit a clone()`);
    const next = this.#with(typeof first === 'object' ? first : { [this.#parameter(first).name]: value });
    if (operandsBelow([...next.values()]).has(this)) refuse('cycle', `this call of ${name} would be its own argument`);
    this.#build(this.#definition.current, next, this.site());
    this.#args = next;
    return this;
  }

  /** Gives an argument, or all, the value that a new call has. */
  reset(parameter?: string | number): this {
    const names = parameter === undefined ? [...this.#args.keys()] : [this.#parameter(parameter).name];
    return this.set(Object.fromEntries(names.map((name) => [name, undefined])));
  }

  /** A copy that can be edited, with copies of the calls in it. */
  clone(): Call {
    const copies = new Map<Operand, Operand>();
    const copy = (operand: Operand): Operand => {
      let made = copies.get(operand) ?? operand;
      if (made !== operand) return made;
      if (operand instanceof Call) {
        made = new Call(operand.definition, copyOf(operand.arguments, copy) as Arguments);
      } else if (operand instanceof Formula) {
        made = new Formula(operand.texts, copyOf(operand.inserts, copy) as Insert[]);
      }
      copies.set(operand, made);
      return made;
    };
    return copy(this) as Call;
  }

  /** False if its `enable_if` annotation turns a parameter off, given the arguments. */
  isEnabled(parameter: string | number): boolean {
    const condition = this.#definition.conditionOf(this.#parameter(parameter));
    if (!condition) return true;
    const site = this.site();
    const bound = substitute(condition, ({ name, type }) => toExpression(this.get(name), type, site));
    const folded = compileExpression(bound);
    return folded.kind !== 'constant' || folded.value !== false;
  }

  /** Why the call cannot be compiled, after a reload or an edit of a call inside it. */
  get fault(): InputError | undefined {
    const result = attempt(() => this.toExpression());
    return result instanceof InputError ? result : undefined;
  }

  get valid(): boolean {
    return !this.fault;
  }

  /**
   * Follows a reload: takes the definition that now has the name, repairs the calls inside, and resets the arguments
   * that no longer fit. Returns their names.
   */
  repair(): string[] {
    if (this.valid) return [];
    if (this.immutable) refuse('immutable', 'a default cannot be repaired; read it again from its definition');
    const definition = this.#definition.successor();
    const signature = definition.current;
    for (const operand of operandsBelow([...this.#args.values()])) {
      if (operand instanceof Call) attempt(() => operand.repair());
    }
    const fits = (args: Map<string, Value>): boolean =>
      !(attempt(() => this.#build(signature, args, this.site())) instanceof InputError);
    let kept = new Map([...this.#args].filter(([name]) => signature.parameters.some((each) => each.name === name)));
    if (!fits(kept)) {
      const candidates = kept;
      kept = new Map();
      for (const entry of candidates) if (fits(new Map([...kept, entry]))) kept.set(...entry);
    }
    const dropped = [...this.#args.keys()].filter((name) => !kept.has(name));
    this.#definition = definition;
    this.#args = kept;
    return dropped;
  }

  /**
   * Folds the arguments in; later edits do not reach the result. With `classCompilation`, their values stay reads from
   * an argument block.
   */
  compile({ classCompilation, ...folding }: CompileOptions = {}): CompiledMaterial {
    const call = this.toExpression();
    const instance = { name: this.#definition.fullName, graph: compileExpression(this.closedExpression()), call };
    return classCompilation ? compileClass(instance, folding) : instance;
  }

  /** As MDL. */
  override toString(): string {
    return printExpression(withTemporaries(this.toExpression()));
  }

  /**
   * The path to a node that is varying where MDL wants it uniform, such as `base.tint`, or `undefined` if all is well.
   * An edit of a call inside this one can bring that about. With `uniform` the result must be uniform too.
   */
  findVarying({ uniform = false } = {}): string | undefined {
    return findViolation(this.toExpression({ ...this.site(), lenient: true }), uniform)?.join('.');
  }

  /** Whether only a uniform value may be put at a path of parameters, fields and indices. */
  mustBeUniform(path: string, { uniform = false } = {}): boolean {
    const root = this.toExpression({ ...this.site(), lenient: true });
    return (
      isUniformPlace(root, path.split('.'), uniform) ?? refuse('unknown-name', `the call has nothing at '${path}'`)
    );
  }

  /** Writes an MDLE file, whose `main` has these arguments as its defaults. */
  async exportMdle(file: string, context?: Context): Promise<void> {
    const { writeMdle } = await import('../mdl/edit/mdle.js');
    const { library } = this.#definition.module;
    const { callee } = this.#definition.current;
    if (!callee) refuse('wrong-type', 'an MDLE file holds a material or a function, not a constructor');
    this.closedExpression();
    library.run(context, () => writeMdle(library.modules, callee, this.argumentExpressions(), file));
  }

  /** @internal An expression that can be compiled: it reads no parameter, and has each shared part once. */
  closedExpression(): Expression {
    const expression = withTemporaries(this.toExpression());
    const read = variablesReadBy(expression);
    walk(expression, (node) => node.kind === 'declaration' && read.delete(node.variable));
    const [free] = read;
    if (free) refuse('invalid-call', `this call reads '${free.name}', which is a parameter of another function`);
    return expression;
  }

  /** @internal */
  site(): Site {
    return this.#definition.module.site();
  }

  /** @internal One expression for each parameter, with each shared part once; `undefined` stands for its default. */
  argumentExpressions(): (Expression | undefined)[] {
    const signature = this.#definition.current;
    const site = this.site();
    const args = signature.parameters.map((parameter) => this.#argument(signature, parameter, site));
    return args.map((arg) => arg && withTemporaries(arg));
  }

  /** @internal */
  toExpression(site: Site = this.site()): Expression {
    const expression = site.done.get(this) ?? this.#build(this.#definition.current, this.#args, site);
    site.done.set(this, expression);
    return expression;
  }

  #build(signature: Signature, args: Map<string, Value>, site: Site): Expression {
    for (const name of args.keys()) {
      if (!signature.parameters.some((parameter) => parameter.name === name))
        refuse('invalid-call', `${signature.name} no longer has the parameter '${name}'; repair() the call`);
    }
    const { depth = 0, lenient } = site;
    if (depth > NESTING_LIMIT) refuse('invalid-call', `calls are nested more than ${NESTING_LIMIT} deep`);
    const inner = { ...site, scope: this.#definition.module.unit, depth: depth + 1 };
    const expressions = signature.parameters.map((parameter) => this.#argument(signature, parameter, inner, args));
    const expression = applySignature(signature, expressions);
    // The outermost call looks at the whole graph.
    const path = depth === 0 && !lenient ? findViolation(expression, false) : undefined;
    if (path)
      refuse('varying', `'${path.join('.')}' in this call of ${signature.name} is varying, and must be uniform`);
    return expression;
  }

  #argument(signature: Signature, parameter: Parameter, site: Site, args = this.#args): Expression | undefined {
    const given = args.get(parameter.name);
    if (given === undefined) return parameter.initializer ? undefined : fallbackFor(parameter);
    const what = `the argument '${parameter.name}' of ${signature.name}`;
    return toExpression(given, parameter.type, { ...site, what });
  }
}
