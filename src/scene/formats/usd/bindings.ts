// Which material a prim has.
import { MATTE } from '../../flatten/materials.js';
import { isUnder } from './compose.js';
import { materialXAt } from './materialx/material.js';
import { isMdlShader, mdlCall } from './mdl.js';
import { isPreviewSurface, previewCall } from './preview.js';
import type { Prim } from './prim.js';
import { feedOf, type Shading } from './shading.js';

const BINDING = 'material:binding';
const TERMINALS = ['mdl:surface', 'mdl:volume', 'mdl:displacement', 'surface', 'mtlx:surface'];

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

/** The element for a material prim: its MDL shader if it has one, else its MaterialX, else its UsdPreviewSurface. */
export function materialAt(shading: Shading, path: string): string | undefined {
  const { context } = shading.stage;
  const material = shading.stage.primAt(path);
  if (!material)
    return void context.warn('missing-material', `the material <${path}> does not exist, so what has it is plain`);
  return shading.once(material, 'material', () => {
    const shaders = TERMINALS.map((name) => feedOf(material, `outputs:${name}`)).flatMap((feed) =>
      feed && 'shader' in feed ? [feed.shader] : [],
    );
    const [mdl, preview] = [shaders.find(isMdlShader), shaders.find(isPreviewSurface)];
    if (mdl) return shading.store(path, { ...mdlCall(shading, mdl), kind: 'material' }, mdl.at);
    const translated = materialXAt(shading, material);
    if (translated) return translated;
    if (preview) return shading.store(path, previewCall(shading, preview), preview.at);
    return void context.warn(
      'skipped',
      'materials with no MDL shader, usable MaterialX or UsdPreviewSurface are skipped',
      material.at,
    );
  });
}

/** What has no material shows its displayColor. */
export function displayMaterial(shading: Shading, isSeeThrough: boolean): string {
  const args = { data: 'displayColor', ...(isSeeThrough && { opacity_data: 'displayOpacity' }) };
  return shading.store('displayColor', { kind: 'material', mdl: MATTE, args });
}
