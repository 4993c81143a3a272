// Which material a prim has.
import { isUnder } from './compose.js';
import type { Prim } from './prim.js';

const BINDING = 'material:binding';

export interface Binding {
  readonly path: string;
  readonly strong: boolean;
  /** For a binding to a collection: the paths under which it holds, and those under which it does not. */
  readonly members?: { readonly includes: readonly string[]; readonly excludes: readonly string[] };
}

/** The prim's own bindings, the strongest first. Those for the full render come before those for all purposes. */
export function bindingsOf(prim: Prim): Binding[] {
  const names = prim.propertyNames(BINDING);
  const rank = (name: string): number =>
    (/:preview(:|$)/.test(name) ? 4 : /:full(:|$)/.test(name) ? 0 : 2) + Number(!name.includes(':collection:'));
  return names
    .sort((a, b) => rank(a) - rank(b))
    .flatMap((name): Binding[] => {
      const [first, second] = prim.targets(name);
      const strong = prim.propertyMeta(name, 'bindMaterialAs') === 'strongerThanDescendants';
      if (!name.startsWith(`${BINDING}:collection:`))
        return first && /^material:binding(:full|:preview)?$/.test(name) ? [{ path: first, strong }] : [];
      const [owner, collection] = (first ?? '').split('.');
      const holder = prim.stage.primAt(owner);
      if (!holder || !second) return [];
      return [
        {
          path: second,
          strong,
          members: {
            includes: holder.targets(`${collection}:includes`),
            excludes: holder.targets(`${collection}:excludes`),
          },
        },
      ];
    });
}

function holdsFor({ members }: Binding, path: string): boolean {
  const nearest = (roots: readonly string[]): number =>
    roots.reduce((most, root) => (isUnder(path, root) ? Math.max(most, root.length) : most), -1);
  return !members || nearest(members.includes) > nearest(members.excludes);
}

/** `levels` has the bindings of each prim from the root down. The innermost wins, unless an outer one is strong. */
export function boundPath(levels: readonly (readonly Binding[])[], path: string): string | undefined {
  const candidates = levels.flatMap((level) => level.find((binding) => holdsFor(binding, path)) ?? []);
  return (candidates.find(({ strong }) => strong) ?? candidates.at(-1))?.path;
}
