import { InputError } from '../io/diagnostics.js';
import { variablesReadBy } from '../mdl/builders.js';
import type { Unit } from '../mdl/checked.js';
import { isVaryingFunction } from '../mdl/edit/frequency.js';
import { returnAnnotationsOf } from '../mdl/edit/outline.js';
import { findThumbnail } from '../mdl/edit/thumbnail.js';
import type { Parameter as Checked, Expression } from '../mdl/tree.js';
import { BOOL, type Frequency, isDeclarative, isMaterial } from '../mdl/types.js';
import { type Annotation, standardAnnotation, toAnnotations } from './annotations.js';
import { type Arguments, Call } from './call.js';
import { attempt, refuse } from './errors.js';
import type { Module } from './module.js';
import { Term, type Value } from './operands.js';
import { type SerializeOptions, serializeDefinition } from './serialized.js';
import { parameterTypesOf, type Signature, signaturesIn } from './signature.js';

export interface Parameter {
  readonly name: string;
  /** As MDL spells it, such as `float3[4]` or `::df::scatter_mode`. */
  readonly type: string;
  readonly frequency?: Frequency;
  /** A plain value if it is constant, else an immutable call or a term. */
  readonly default?: Value;
  /** The names of an enum's values. */
  readonly choices?: readonly string[];
  readonly annotations: readonly Annotation[];
  /** The condition of its `enable_if` annotation, and the parameters that this reads. */
  readonly enableIf?: { readonly condition: Term; readonly dependsOn: readonly string[] };
  /** The parameters whose conditions read this one. */
  readonly enables: readonly string[];
}

/** A material, a function or a struct's constructor. It follows its module through reloads while its types stay. */
export class Definition {
  readonly name: string;
  readonly parameterTypes: readonly string[];
  #signature?: Signature;
  #unit: Unit;
  readonly #conditions = new WeakMap<Checked, Expression | undefined>();

  /** @internal */
  constructor(
    readonly module: Module,
    signature: Signature,
  ) {
    this.name = signature.name;
    this.parameterTypes = parameterTypesOf(signature);
    this.#signature = signature;
    this.#unit = module.unit;
  }

  /** False once a reload or an edit has removed it, or changed the types of its parameters. */
  get valid(): boolean {
    if (this.#unit !== this.module.unit) {
      this.#unit = this.module.unit;
      const types = this.parameterTypes.join();
      this.#signature = signaturesIn(this.#unit, this.name).find((each) => parameterTypesOf(each).join() === types);
    }
    return !!this.#signature;
  }

  /** @internal */
  get current(): Signature {
    if (this.valid) return this.#signature as Signature;
    return refuse('invalid-call', `${this.module.name} no longer has ${this.name}(${this.parameterTypes.join(', ')})`);
  }

  /** @internal Itself, or the one definition that has taken its name. */
  successor(): Definition {
    return this.valid ? this : this.module.definition(this.name);
  }

  get fullName(): string {
    return this.module.unit.qualify(this.name);
  }

  /** The full name with the types of the parameters, which tells overloads apart. `Library.definition` takes it. */
  get signature(): string {
    return `${this.fullName}(${this.parameterTypes.join(',')})`;
  }

  get returnType(): string {
    return this.current.returnType.name;
  }

  get exported(): boolean {
    return this.current.exported;
  }

  get isMaterial(): boolean {
    return isMaterial(this.current.returnType);
  }

  /** It describes a material or a part of one, and so exists only while compiling. */
  get declarative(): boolean {
    const { callee, returnType, parameters } = this.current;
    return !!callee?.header.declarative || [returnType, ...parameters.map(({ type }) => type)].some(isDeclarative);
  }

  /** Its result is uniform if its arguments are. */
  get uniform(): boolean {
    const { callee } = this.current;
    return !callee || !isVaryingFunction(callee);
  }

  /** What it is a variant of. */
  get prototype(): Definition | undefined {
    const prototype = this.current.callee?.prototype;
    return prototype && this.module.library.definitionOf(prototype);
  }

  get annotations(): Annotation[] {
    return toAnnotations(this.current.annotations);
  }

  get returnAnnotations(): Annotation[] {
    const { callee } = this.current;
    return toAnnotations(callee ? returnAnnotationsOf(callee) : []);
  }

  /** The file of its `thumbnail` annotation, or else the image `module.name.png` beside its module. */
  get thumbnail(): string | undefined {
    const { annotations, callee } = this.current;
    const named = standardAnnotation(annotations, 'thumbnail')?.[0].value as string | undefined;
    return findThumbnail(this.module.library.modules, callee?.module ?? this.module.unit, this.name, named)?.path;
  }

  get parameters(): Parameter[] {
    const { parameters } = this.current;
    const conditions = parameters.map((parameter) => this.conditionOf(parameter));
    const reads = conditions.map(variablesReadBy);
    return parameters.map((parameter, i) => {
      const { name, type, frequency, initializer, annotations } = parameter;
      const dependsOn = parameters.filter((other) => reads[i].has(other)).map((other) => other.name);
      return {
        name,
        type: type.name,
        frequency,
        default: initializer && this.module.library.present(initializer),
        choices: type.kind === 'enum' ? type.values.map((value) => value.name) : undefined,
        annotations: toAnnotations(annotations),
        enableIf: conditions[i] && { condition: new Term(conditions[i]), dependsOn },
        enables: parameters.filter((_, k) => reads[k].has(parameter)).map((other) => other.name),
      };
    });
  }

  /** @internal A faulty condition is ignored with a warning, as any faulty annotation is. */
  conditionOf(parameter: Checked): Expression | undefined {
    const text = standardAnnotation(parameter.annotations, 'enable_if')?.[0].value as string | undefined;
    if (text === undefined || this.#conditions.has(parameter)) return this.#conditions.get(parameter);
    const { library } = this.module;
    const { parameters, callee } = this.current;
    const declaring = (each = callee): Unit | undefined => (each?.prototype ? declaring(each.prototype) : each?.module);
    const scope = declaring() ?? this.module.unit;
    const checked = attempt(() => library.modules.expression({ path: scope.path, text }, scope, BOOL, parameters));
    if (checked instanceof InputError) {
      const message = `the enable_if of '${parameter.name}' is ignored: ${checked.diagnostics[0].message}`;
      library.warn({ severity: 'warning', message, at: callee?.span });
    }
    this.#conditions.set(parameter, checked instanceof InputError ? undefined : checked);
    return this.#conditions.get(parameter);
  }

  /** Its name as the MDL SDK stores it; `Library.deserialize` finds it again. */
  serialize(options?: SerializeOptions): string {
    return serializeDefinition(this, options);
  }

  /** A missing argument is the default; without one, the lower end of a range annotation; else the type's default. */
  call(args: Arguments = {}): Call {
    return new Call(this, args);
  }
}
