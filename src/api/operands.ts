import { fail } from '../io/diagnostics.js';
import { writeAtomically } from '../io/files.js';
import { NOWHERE } from '../mdl/builders.js';
import type { Unit } from '../mdl/checked.js';
import type { ModuleLibrary } from '../mdl/modules/library.js';
import { printExpression } from '../mdl/print/plain.js';
import type { Expression, Resource as ResourceValue } from '../mdl/tree.js';
import type { ResourceKind, Type } from '../mdl/types.js';

/**
 * What an argument can be. A number serves for a whole vector or color; an enum is the name of its value; a matrix is
 * a list of columns; a struct is an object of fields; a resource may be its MDL file path; `null` is `bsdf()` and kin.
 */
export type Value =
  boolean | number | string | null | Operand | readonly Value[] | { readonly [field: string]: Value | undefined };

/** Where values are turned into expressions. */
export interface Site {
  readonly modules: ModuleLibrary;
  /** The module whose names a formula sees. */
  readonly scope: Unit;
  /** What errors call the place, such as "the argument 'tint' of gold". */
  readonly what: string;
  /** The operands that have been turned already, so that a shared one stays one node. */
  readonly done: Map<Operand, Expression>;
  /** Lets varying values pass, for an analysis that looks for them. */
  readonly lenient?: boolean;
  /** The calls around this place. */
  readonly depth?: number;
}

/** A value that is more than plain data: a call, a formula, a term or a resource. */
export abstract class Operand {
  /** @internal */
  abstract toExpression(site: Site, expected?: Type): Expression;

  /** @internal The values that it is made of, with their names. */
  get inputs(): readonly (readonly [string, Value])[] {
    return [];
  }
}

/** An expression that cannot be edited: a parameter of a function being built, or a default that is no call. */
export class Term extends Operand {
  /** @internal */
  constructor(private readonly expression: Expression) {
    super();
  }

  get type(): string {
    return this.expression.type.name;
  }

  /** @internal */
  toExpression(): Expression {
    return this.expression;
  }

  /** As MDL. */
  override toString(): string {
    return printExpression(this.expression);
  }
}

/** A texture, a light profile or a measurement. */
export class Resource extends Operand {
  readonly type: ResourceKind;
  /** The MDL file path; empty for the invalid reference. */
  readonly path: string;
  readonly gamma: ResourceValue['gamma'];
  readonly selector: string;
  /** Several for uv-tiles and frames; none if nothing was found. */
  readonly files: readonly string[];

  /** @internal */
  constructor(private readonly value: ResourceValue) {
    super();
    this.type = value.kind;
    this.path = value.path;
    this.gamma = value.gamma;
    this.selector = value.selector;
    this.files = value.files.map(({ path }) => path);
  }

  /** Copies its file, which may be inside an archive. */
  async export(file: string): Promise<void> {
    const [only, more] = this.value.files;
    if (!only || more) fail(`'${this.path}' has ${this.files.length} files, and only one can be written to '${file}'`);
    writeAtomically(file, only.read());
  }

  /** @internal */
  toExpression({ modules, scope }: Site): Expression {
    const { type } = modules.expression({ path: NOWHERE.source.path, text: `${this.type}()` }, scope);
    return { kind: 'constant', type, value: this.value, span: this.value.span ?? NOWHERE };
  }
}

/** The operands in a value, with the way to each from the value. It does not enter them. */
export function operandsIn(value: Value | undefined, path = ''): [string, Operand][] {
  if (value instanceof Operand) return [[path, value]];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, part]) => operandsIn(part, `${path}.${key}`));
}
