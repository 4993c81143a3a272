import { type Exposure, exposureOf } from '../image/exposure.js';
import { encodePng } from '../image/write.js';
import { FormattedError } from '../io/diagnostics.js';
import { escapeHtml, pngUri } from '../io/html.js';
import { compileMaterial } from '../mdl/material.js';
import type { ModuleLibrary } from '../mdl/modules/library.js';
import { type ListedDefinition, listModule, modulesOf } from '../mdl/modules/listing.js';
import { previewScene } from '../scene/load.js';
import { type RenderOptions, render } from '../tracer/render.js';

export interface GalleryOptions extends Omit<RenderOptions, 'layers'> {
  readonly size: { readonly width: number; readonly height: number };
  readonly spp: number;
  /** By default only a picture that would be mostly white, as that of a lamp, gets one of its own. */
  readonly exposure?: Exposure;
  onMaterial(name: string): void;
}

/** A material's picture, or why a material or a module has none. */
export interface Tile {
  readonly name: string;
  readonly title?: string;
  readonly png?: Uint8Array;
  readonly error?: string;
  /** It is not shown, but nothing is wrong with it. */
  readonly skipped?: string;
}

function annotationText({ annotations }: ListedDefinition, name: string): string | undefined {
  const found = annotations.find((annotation) => annotation.name === `::anno::${name}`);
  return found && String(Object.values(found.arguments)[0]);
}

async function tileOf(library: ModuleLibrary, material: ListedDefinition, options: GalleryOptions): Promise<Tile> {
  const about = { name: material.fullName, title: annotationText(material, 'display_name') ?? material.name };
  const needed = material.parameters.filter((parameter) => parameter.default === undefined).map(({ name }) => name);
  if (needed.length > 0) return { ...about, skipped: `It has no default for ${needed.join(', ')}.` };
  options.onMaterial(material.fullName);
  const scene = await previewScene(compileMaterial(library, material.fullName));
  const sized = { ...scene, film: { ...scene.film, ...options.size }, render: { ...scene.render, spp: options.spp } };
  const { picture } = await render(() => sized, { ...options, layers: false });
  const exposure = exposureOf(picture, options.exposure, { stops: 0, adapts: true });
  const title = exposure === 0 || exposure === options.exposure ? about.title : `${about.title} (exposure ${exposure})`;
  return { ...about, title, png: await encodePng(picture, { exposure }) };
}

/** Renders every material of some modules on the preview scene. One that fails does not stop the others. */
export async function renderGallery(
  library: ModuleLibrary,
  items: readonly string[],
  options: GalleryOptions,
): Promise<Tile[]> {
  const tiles: Tile[] = [];
  const attempt = async (name: string, action: () => Promise<unknown>): Promise<void> => {
    try {
      await action();
    } catch (error) {
      if (!(error instanceof FormattedError)) throw error;
      tiles.push({ name, error: error.message });
    }
  };
  const addModule = async (module: string): Promise<void> => {
    for (const material of listModule(library.load(module)).materials.filter(({ type }) => type === 'material')) {
      await attempt(material.fullName, async () => tiles.push(await tileOf(library, material, options)));
    }
  };
  for (const item of items) {
    await attempt(item, async () => {
      for (const module of modulesOf(item)) await attempt(module, () => addModule(module));
    });
  }
  return tiles;
}

const STYLE = `
body { margin: 2rem; font: 14px system-ui, sans-serif; background: #1c1d20; color: #e6e6e6; }
main { display: flex; flex-wrap: wrap; gap: 1rem; }
figure { margin: 0; width: var(--side); overflow-wrap: anywhere; }
img, pre { display: block; width: 100%; margin: 0 0 0.4rem; border-radius: 4px; }
pre { box-sizing: border-box; height: var(--height); overflow: auto; padding: 0.5rem; white-space: pre-wrap; background: #2a2c31; }
pre.error { color: #ff9d94; }
code { display: block; color: #9a9fa8; font-size: 11px; }`;

/** A contact sheet, as one file. */
export function galleryPage(
  heading: string,
  tiles: readonly Tile[],
  { width, height }: GalleryOptions['size'],
): string {
  const figures = tiles.map(({ name, title = '', png, error, skipped = '' }) => {
    const picture = png
      ? `<img src="${pngUri(png)}" alt="${escapeHtml(title)}">`
      : `<pre${error ? ' class="error"' : ''}>${escapeHtml(error ?? skipped)}</pre>`;
    return `<figure>${picture}<figcaption>${escapeHtml(title)}<code>${escapeHtml(name)}</code></figcaption></figure>`;
  });
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${escapeHtml(heading)}</title>
<style>:root { --side: ${Math.max(width, 128)}px; --height: ${Math.max(height, 128)}px; }${STYLE}</style>
<h1>${escapeHtml(heading)}</h1>
<main>
${figures.join('\n')}
</main>
</html>
`;
}
