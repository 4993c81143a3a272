import type * as ast from '../syntax/ast.js';
import type { Annotation, Expression, Parameter } from '../tree.js';
import type { Field, Frequency, Type } from '../types.js';
import { fitsDeferred } from '../types.js';
import { checkAnnotations } from './annotations.js';
import { initialize } from './constructors.js';
import { EVERY_VERSION, type Versions } from './entities.js';
import { checkExpression } from './expressions.js';
import { withinExpansionLimit } from './extent.js';
import { versionsMarked } from './marks.js';
import type { Formal } from './overloads.js';
import type { Scope } from './scope.js';
import { resolveType } from './type-names.js';

/** A field is also the variable through which later initializers read it. */
export interface CheckedField extends Field {
  readonly versions: Versions;
}

/** A parameter or a field. In a built-in module its initializer is checked on first use. */
export class Member implements Parameter, CheckedField, Formal {
  readonly #initializer?: () => Expression;
  readonly #annotations: () => readonly Annotation[];

  constructor(
    readonly name: string,
    readonly type: Type,
    readonly frequency: Frequency | undefined,
    initializer: (() => Expression) | undefined,
    annotations: () => readonly Annotation[],
    readonly versions: Versions = EVERY_VERSION,
  ) {
    this.#initializer = initializer;
    this.#annotations = annotations;
  }

  get optional(): boolean {
    return this.#initializer !== undefined;
  }

  get initializer(): Expression | undefined {
    return this.#initializer?.();
  }

  get annotations(): readonly Annotation[] {
    return this.#annotations();
  }
}

/** The default of a `float[<N>]` keeps its own size. */
function checkDefault(scope: Scope, syntax: ast.Expression, type: Type, name: string): Expression {
  const value = withinExpansionLimit(scope, checkExpression(scope, syntax));
  return fitsDeferred(value.type, type) ? value : initialize(scope, type, value, `the default of '${name}'`);
}

/** A scope that holds what `scope` holds now, and nothing that it gains later. */
function snapshot(scope: Scope): Scope {
  const copy = (scope.parent as Scope).child();
  for (const [name, binding] of scope.names) copy.names.set(name, binding);
  return copy;
}

/** Declares parameters or fields in `scope`, as read-only variables. Each initializer sees those before it. */
export function declareMembers(scope: Scope, syntax: readonly ast.Member[], role: 'parameter' | 'field'): Member[] {
  const { unit } = scope;
  let defaulted = false;
  return syntax.map(({ name, type: typeName, initializer: written, annotations }) => {
    const { type, frequency } = resolveType(scope, typeName, role === 'parameter');
    if (defaulted && !written && !unit.builtin) {
      scope.error(`the ${role} '${name.text}' needs a default, since one before it has one`, name.span);
    }
    defaulted ||= !!written;
    const visible = written && unit.builtin ? snapshot(scope) : scope;
    const initializer = written && unit.later(name, () => checkDefault(visible, written, type, name.text));
    const checked = checkAnnotations(scope.parent as Scope, annotations);
    const member = new Member(name.text, type, frequency, initializer, checked, versionsMarked(scope, annotations));
    scope.declare(name, { kind: 'variable', variable: member, writable: false });
    return member;
  });
}
