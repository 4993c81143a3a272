import { InputError } from '../../../io/diagnostics.js';
import { NOWHERE } from '../../builders.js';
import { isIn } from '../../check/entities.js';
import type { Unit } from '../../check/unit.js';
import { simpleName } from '../../names.js';
import { type Doc, list, renderFlat, spaced } from '../../print/layout.js';
import type { Annotation, Variable } from '../../tree.js';
import { BOOL, STRING } from '../../types.js';
import { findThumbnail } from '../thumbnail.js';
import { printLiteral } from './constants.js';
import { printExpression } from './expressions.js';
import { Scope } from './scope.js';
import { unreserved } from './spelling.js';

/** Where annotations were written, for those whose texts name things. */
export interface Origin {
  readonly unit?: Unit;
  readonly parameters?: readonly Variable[];
}

/** A standard annotation whose one argument is a string. */
export function textAnnotation(name: string, value: string): Annotation {
  return { name: `::anno::${name}`, args: [{ name: 'name', type: STRING, value }] };
}

/** A condition with the names that the new module has for what it reads. */
function moveCondition(scope: Scope, text: string, { unit, parameters = [] }: Origin): string {
  const { options, version } = scope.writer;
  const isPlain = (word: string): boolean =>
    /^(true|false)$/.test(word) || parameters.some(({ name }) => name === word && unreserved(name, version) === name);
  if (!unit || !options.library || (text.match(/\b[A-Za-z]\w*/g) ?? []).every(isPlain)) return text;
  try {
    const condition = options.library.expression({ path: unit.path, text }, unit, BOOL, parameters);
    const inner = new Scope(scope.writer, scope.exposer);
    for (const parameter of parameters) inner.declare(parameter);
    return renderFlat(printExpression(inner, condition));
  } catch (error) {
    if (error instanceof InputError) return text;
    throw error;
  }
}

function moveThumbnail({ writer }: Scope, path: string, { unit }: Origin): string {
  const { library } = writer.options;
  const file = unit && library && findThumbnail(library, unit, undefined, path);
  return writer.destination.resourcePath({ path, files: file ? [file] : [], tiled: false, animated: false });
}

function adapt(scope: Scope, annotation: Annotation, origin: Origin): Annotation {
  const { name, args } = annotation;
  if (name === '::anno::version_number' && scope.writer.version >= 3)
    return { name: '::anno::version', args: args.slice(0, 3) };
  if (name === '::anno::in_group' && args.at(-1)?.value === false) return { name, args: args.slice(0, -1) };
  const move = { '::anno::enable_if': moveCondition, '::anno::thumbnail': moveThumbnail }[name];
  return move
    ? { name, args: [{ ...args[0], type: STRING, value: move(scope, args[0].value as string, origin) }] }
    : annotation;
}

function printAnnotation(scope: Scope, { name, args }: Annotation): Doc[] {
  const { writer } = scope;
  const overloads = writer.unitOf(name)?.scope.names.get(simpleName(name))?.overloads?.list ?? [];
  const fitting = overloads.filter(
    ({ parameters }) =>
      parameters.slice(args.length).every(({ optional }) => optional) &&
      args.every(
        ({ type }, i) =>
          parameters[i]?.type === type || (type.kind === 'array' && parameters[i]?.type.kind === 'array'),
      ),
  );
  const chosen = fitting.find(({ versions }) => isIn(versions, writer.version)) ?? fitting[0];
  if (!chosen) return [];
  const values = args.map(({ type, value }) => printLiteral(scope, { kind: 'constant', type, value, span: NOWHERE }));
  return [list(`${scope.global(writer.definition(chosen))}(`, values, ')')];
}

/** The block of annotations with a space before it, or nothing. */
export function printAnnotations(scope: Scope, annotations: readonly Annotation[], origin: Origin = {}): Doc {
  const items = annotations.flatMap((each) => printAnnotation(scope, adapt(scope, each, origin)));
  return items.length === 0 ? '' : spaced(list('[[ ', items, ' ]]'));
}
