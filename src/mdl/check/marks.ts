import { fail } from '../../io/diagnostics.js';
import type * as ast from '../syntax/ast.js';
import { Parser } from '../syntax/parser.js';
import { parseType } from '../syntax/type-names.js';
import { EVERY_VERSION, type Versions } from './entities.js';
import type { Scope } from './scope.js';
import { resolveType } from './type-names.js';

// The marks of the kernel dialect (docs/kernel-dialect.md), read from the syntax so that they cost no checking.

/** The kinds of each mark's arguments. */
const MARKS = new Map([
  ['since', 'int int'],
  ['removed', 'int int'],
  ['each', 'string string'],
  ['componentwise', ''],
  ['inline', ''],
  ['intrinsic', 'string'],
]);

export function isMark({ name }: ast.Annotation): boolean {
  return !name.qualifier && MARKS.has(name.text);
}

/** The arguments of each mark of one name. Users' modules have none. */
export function marked(scope: Scope, annotations: readonly ast.Annotation[], mark: string): (string | number)[][] {
  if (!scope.unit.builtin) return [];
  return annotations
    .filter(({ name }) => name.text === mark && !name.qualifier)
    .map(({ args, span }) => {
      const kinds = MARKS.get(mark);
      if (args.map(({ value }) => value.kind).join(' ') !== kinds)
        fail(`'${mark}' takes the literals (${kinds})`, span);
      return args.map(({ value }) => (value as { value: string | number }).value);
    });
}

export function versionsMarked(scope: Scope, annotations: readonly ast.Annotation[], outer = EVERY_VERSION): Versions {
  if (annotations.length === 0) return outer;
  const [since, removed] = ['since', 'removed'].map((mark) => marked(scope, annotations, mark)[0]?.[1] as number);
  return { since: since ?? outer.since, removed: removed ?? outer.removed };
}

const typeNames = new Map<string, ast.TypeName>();

function parseTypeName(text: string, path: string): ast.TypeName {
  const parsed = typeNames.get(text) ?? new Parser({ path, text }, 'dialect').whole(parseType);
  typeNames.set(text, parsed);
  return parsed;
}

/** One scope for each instance of a declaration, with the names of its `each` marks bound to types. */
export function instanceScopes(scope: Scope, { annotations, name }: ast.Annotated): Scope[] {
  const marks = marked(scope, annotations, 'each') as [string, string][];
  if (marks.length === 0) return [scope];
  const lists = marks.map(([, types]) => types.trim().split(/\s+/));
  if (lists.some(({ length }) => length !== lists[0].length))
    fail("the 'each' marks list unequal numbers of types", name.span);
  return lists[0].map((_, instance) => {
    const inner = scope.child();
    for (const [i, [text]] of marks.entries()) {
      const declared = resolveType(scope, parseTypeName(lists[i][instance], scope.unit.path));
      inner.declare({ text, span: name.span }, { kind: 'type', ...declared });
    }
    return inner;
  });
}
