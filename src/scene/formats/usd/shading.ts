// What the readers of MDL and of preview shaders share: following connections, and storing each call once.
import { basename } from 'node:path';
import type { CallElement, TextureElement, Value } from '../../database/elements.js';
import { MAX_NESTING } from '../../limits.js';
import { isAsset } from './layer.js';
import type { Prim, Resolved } from './prim.js';
import type { Stage } from './stage.js';

/** Where an input gets its value: from a shader's output, or from an attribute that has one. */
export type Feed =
  | { readonly shader: Prim; readonly output: string }
  | { readonly prim: Prim; readonly name: string; readonly given: Resolved };

/** Follows connections through materials and node graphs. The outermost value wins, unless a shader is reached. */
export function feedOf(start: Prim, attribute: string): Feed | undefined {
  let [prim, name] = [start, attribute];
  let feed: Feed | undefined;
  for (let steps = 0; steps < MAX_NESTING; steps++) {
    const given = prim.resolve(name);
    if (given) feed = { prim, name, given };
    const [target] = prim.targets(name);
    if (target === undefined) return feed;
    const [path, property = ''] = target.split('.');
    const source = prim.stage.primAt(path);
    if (!source) {
      prim.stage.complain('unresolved', `the connection to <${target}> is skipped: there is no such prim`, prim.at);
      return feed;
    }
    if (source.type === 'Shader' && !property.startsWith('inputs:'))
      return { shader: source, output: property.replace(/^outputs:/, '') };
    [prim, name] = [source, property];
  }
  return start.fail('its connections run in a circle', attribute);
}

export function tokenOf(shader: Prim, input: string): string {
  const feed = feedOf(shader, `inputs:${input}`);
  if (feed && 'shader' in feed) shader.warn(`the shader that feeds its ${input} is skipped: that must be a constant`);
  return feed && 'given' in feed ? feed.prim.token(feed.name) : '';
}

export function gammaOf(colorSpace: unknown): TextureElement['gamma'] {
  const name = String(colorSpace);
  return /^(raw|data|lin)/i.test(name) ? 'linear' : /^srgb/i.test(name) ? 'srgb' : 'default';
}

/** Stores textures and calls. Those that are equal become one, since each material costs a compilation. */
export class Shading {
  /** The elements of the UsdPreviewSurfaces that emit. */
  readonly emissive = new Set<string>();
  /** The highest intensity of emission that Omniverse has given to a core material. */
  brightest = 0;
  private readonly stored = new Map<string, string>();
  private readonly reading = new Set<Prim>();
  private readonly results = new Map<string, unknown>();

  constructor(readonly stage: Stage) {}

  store(name: string, element: CallElement | TextureElement, at?: CallElement['at']): string {
    const key = JSON.stringify(element);
    const { context } = this.stage;
    const label = element.kind === 'material' ? { label: context.prefix + basename(name) } : {};
    if (!this.stored.has(key)) this.stored.set(key, context.add(name, { ...element, ...label, at }));
    return this.stored.get(key) as string;
  }

  /** A reference to the file of an asset. Nothing for an empty one. */
  texture(
    { value, layer, source }: Pick<Resolved, 'value' | 'layer' | 'source'>,
    gamma: TextureElement['gamma'],
  ): Value | undefined {
    if (!isAsset(value) || !value.asset) return undefined;
    const file = this.stage.layers.locate(layer, value.asset, source.at);
    return { texture: this.store(basename(file), { kind: 'texture', file, gamma }, source.at ?? layer.path) };
  }

  /** Reads a shader once for each `use`, and refuses one that feeds itself. */
  once<T>(shader: Prim, use: string, read: () => T): T {
    const key = `${shader.path} ${use}`;
    if (!this.results.has(key)) {
      if (this.reading.has(shader)) shader.fail('the shader is connected to itself');
      if (this.reading.size > MAX_NESTING / 2)
        shader.fail(`more than ${MAX_NESTING / 2} shaders feed one another in a row`);
      this.reading.add(shader);
      try {
        this.results.set(key, read());
      } finally {
        this.reading.delete(shader);
      }
    }
    return this.results.get(key) as T;
  }
}
