import { returning } from '../mdl/builders.js';
import { variablesNeededUniform } from '../mdl/edit/frequency.js';
import type { Printable } from '../mdl/edit/print/declarations.js';
import { withTemporaries } from '../mdl/edit/temporaries.js';
import type { Expression } from '../mdl/tree.js';
import type { DeferredSize, Frequency } from '../mdl/types.js';
import { refuse } from './errors.js';
import { Operand, type Site, Term, type Value } from './operands.js';
import {
  type AnnotationSpec,
  checkFrequency,
  type MemberSpec,
  readAnnotations,
  readMembers,
  readType,
  requireIdentifier,
  type Terms,
  termsOf,
} from './specs.js';
import { toExpression } from './values.js';

export interface DeclarationSpec {
  /** True unless set. */
  readonly exported?: boolean;
  readonly annotations?: readonly AnnotationSpec[];
}

export interface VariantSpec extends DeclarationSpec {
  readonly returnAnnotations?: readonly AnnotationSpec[];
}

export interface MaterialSpec extends VariantSpec {
  readonly parameters?: readonly MemberSpec[];
  /** `temporary` gives a value a name in a `let`. A call that is used twice gets one anyway. */
  readonly body: Value | ((parameters: Terms, temporary: (name: string, value: Operand) => Term) => Value);
}

export interface FunctionSpec extends MaterialSpec {
  /** Needed where the body is a plain value. */
  readonly returnType?: string;
  readonly frequency?: Frequency;
  readonly declarative?: boolean;
}

/** A function from its description. Parameters without a frequency become uniform where the body needs that. */
export function readFunction(site: Site, spec: FunctionSpec): Printable {
  const { frequency, declarative } = spec;
  checkFrequency(frequency);
  const sizes = new Map<string, DeferredSize>();
  const parameters = readMembers(site, spec.parameters, sizes);
  const names = new Map<Expression, string>();
  const temporary = (name: string, value: Operand): Term => {
    if (!(value instanceof Operand))
      refuse('wrong-type', `the temporary '${name}' must be a call, a formula or a resource`);
    const expression = { ...value.toExpression(site) };
    names.set(expression, requireIdentifier(name));
    return new Term(expression);
  };
  const body = typeof spec.body === 'function' ? spec.body(termsOf(parameters), temporary) : spec.body;
  const declared = spec.returnType === undefined ? undefined : readType(site, spec.returnType, sizes);
  if (!declared && !(body instanceof Operand))
    refuse('wrong-type', 'a function whose body is a plain value needs a returnType');
  const value = declared
    ? toExpression(body, declared, { ...site, what: 'the result' })
    : (body as Operand).toExpression(site);

  const needed = variablesNeededUniform(value, false);
  for (const parameter of parameters.toReversed()) {
    if (needed.has(parameter) || parameter.type.kind === 'resource') parameter.frequency ??= 'uniform';
    const { initializer } = parameter;
    for (const read of initializer ? variablesNeededUniform(initializer, parameter.frequency === 'uniform') : [])
      needed.add(read);
  }
  return {
    parameters,
    returnType: value.type,
    declaredFrequency: frequency,
    declarative,
    annotations: readAnnotations(site, spec.annotations),
    returnAnnotations: readAnnotations(site, spec.returnAnnotations, value.type),
    body: returning(withTemporaries(value, names)),
  };
}
