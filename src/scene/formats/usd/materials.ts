// The element for a material prim: its MDL if it has that, else its MaterialX, else its UsdPreviewSurface.
import type { CallElement } from '../../database/elements.js';
import { definedOnly } from '../../database/references.js';
import { MATTE } from '../../flatten/materials.js';
import { materialXAt } from './materialx/material.js';
import { isMdlShader, mdlCall } from './mdl.js';
import { isPreviewSurface, previewMaterial } from './preview.js';
import type { Prim } from './prim.js';
import { feedOf, type Shading } from './shading.js';

/** What has no material shows its displayColor. */
export function displayMaterial(shading: Shading, isSeeThrough: boolean = false): string {
  const args = { data: 'displayColor', ...(isSeeThrough && { opacity_data: 'displayOpacity' }) };
  return shading.store('displayColor', { kind: 'material', mdl: MATTE, args });
}

/** The shaders behind an output, in each render context. */
function shadersAt(material: Prim, output: string): Prim[] {
  return ['mdl:', '', 'mtlx:'].flatMap((context) => {
    const feed = feedOf(material, `outputs:${context}${output}`);
    return feed && 'shader' in feed ? feed.shader : [];
  });
}

function withoutMdl(shading: Shading, material: Prim): string | undefined {
  const preview = shadersAt(material, 'surface').find(isPreviewSurface);
  const displaces = preview !== undefined && shadersAt(material, 'displacement').includes(preview);
  return (
    materialXAt(shading, material) ??
    (preview && shading.stage.tolerate('a shader', () => previewMaterial(shading, material.path, preview, displaces)))
  );
}

/** Nothing for a material that has no MDL shader. */
function withMdl(shading: Shading, material: Prim): { call: CallElement; at: Prim['at'] } | undefined {
  const [surface, volume, displacement] = ['surface', 'volume', 'displacement'].map((output) =>
    shadersAt(material, output).find(isMdlShader),
  );
  const first = surface ?? volume ?? displacement;
  if (!first) return undefined;
  if (surface && (volume ?? surface) === surface && (displacement ?? surface) === surface)
    return { call: mdlCall(shading, surface), at: surface.at };
  const stored = (shader?: Prim): { call: string } | undefined =>
    shader && { call: shading.store(shader.path, mdlCall(shading, shader), shader.at) };
  const bare = (): string =>
    volume ? shading.store('boundary', { kind: 'call', mdl: '::mdltrace::usd::boundary' }) : displayMaterial(shading);
  const args = {
    surface: stored(surface) ?? { call: withoutMdl(shading, material) ?? bare() },
    volume: stored(volume),
    displacement: stored(displacement),
  };
  return { call: { kind: 'call', mdl: '::mdltrace::usd::terminals', args: definedOnly(args) }, at: first.at };
}

function read(shading: Shading, material: Prim): string | undefined {
  const { stage } = shading;
  const mdl = stage.tolerate('an MDL shader', () => withMdl(shading, material));
  if (!mdl) {
    const skipped = 'materials with no MDL shader, usable MaterialX or UsdPreviewSurface are skipped';
    return withoutMdl(shading, material) ?? void stage.context.warn('skipped', skipped, material.at);
  }
  const fallback = stage.context.allowsMissing
    ? (withoutMdl(shading, material) ?? displayMaterial(shading))
    : undefined;
  return shading.store(material.path, { ...mdl.call, kind: 'material', fallback }, mdl.at);
}

export function materialAt(shading: Shading, path: string): string | undefined {
  const { stage } = shading;
  const material = stage.primAt(path);
  if (!material)
    return void stage.complain('missing-material', `the material <${path}> does not exist, so what has it is plain`);
  return shading.once(material, 'material', () => stage.tolerate('a material', () => read(shading, material)));
}
