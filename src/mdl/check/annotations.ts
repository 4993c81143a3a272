import { constant, declaration, withBindings } from '../builders.js';
import type * as ast from '../syntax/ast.js';
import type { Annotation, Constant, Expression } from '../tree.js';
import { chooseOverload } from './calls.js';
import { requireConstant } from './constants.js';
import { isMark } from './marks.js';
import { lookUp, spell } from './names.js';
import { arrange, checkArguments } from './overloads.js';
import type { Scope } from './scope.js';

const NO_ANNOTATIONS = (): readonly Annotation[] => [];

function checkMark(scope: Scope, { name, args }: ast.Annotation): Annotation {
  const values = (checkArguments(scope, args) ?? []).map(({ value }) => ({
    name: '',
    type: value.type,
    value: requireConstant(scope, value, "a mark's argument") ?? null,
  }));
  return { name: name.text, args: values };
}

function checkAnnotation(scope: Scope, { name, args: written, span }: ast.Annotation): Annotation | undefined {
  const entity = lookUp(scope, name);
  if (entity && entity.kind !== 'annotation') scope.error(`'${spell(name)}' is not an annotation`, name.span);
  if (entity?.kind !== 'annotation') return undefined;
  const given = checkArguments(scope, written);
  const chosen = given && chooseOverload(scope, entity, { name: name.text, args: given, span });
  if (!given || !chosen) return undefined;

  const { parameters, module } = chosen.signature;
  const args: Annotation['args'][number][] = [];
  for (const [i, arg] of arrange(scope, chosen, given).entries()) {
    const earlier = arg
      ? []
      : args.map(({ type, value }, k) => declaration(parameters[k], constant(type, value, span)));
    const expression = arg ?? withBindings(earlier, parameters[i].initializer as Expression);
    const value: Constant | undefined = requireConstant(scope, expression, "an annotation's argument");
    if (value === undefined) return undefined;
    args.push({ name: parameters[i].name, type: expression.type, value });
  }
  return { name: module.qualify(chosen.signature.name), args };
}

/** A faulty annotation is dropped with a warning, as section 14 of the specification asks. */
export function checkAnnotations(scope: Scope, syntax: readonly ast.Annotation[]): () => readonly Annotation[] {
  if (syntax.length === 0) return NO_ANNOTATIONS;
  const { unit } = scope;
  return unit.later(syntax[0].name, () =>
    syntax.flatMap((annotation) => {
      if (unit.builtin) return (isMark(annotation) ? checkMark : checkAnnotation)(scope, annotation) ?? [];
      return unit.tolerate('this annotation is ignored', () => checkAnnotation(scope, annotation)) ?? [];
    }),
  );
}
