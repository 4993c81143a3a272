// Finds and reads layers: text, binary, MaterialX, or the first file of a .usdz package.
import { join, resolve } from 'node:path';
import { type UnzipFileFilter, unzipSync } from 'fflate';
import { fail, InputError, type Span } from '../../../io/diagnostics.js';
import { Reader } from '../../../io/reader.js';
import { isMaterialX } from '../../../mdl/materialx/terms.js';
import { isFile } from '../../../mdl/modules/roots.js';
import type { ImportContext } from '../../exchange/import.js';
import { includedFrom, refuse } from '../../exchange/messages.js';
import { unpack } from '../../exchange/unpack.js';
import { MAX_INCLUDE_DEPTH, MAX_INCLUDED_FILES } from '../../limits.js';
import { readCrateLayer } from './crate.js';
import { entryOf, type Layer } from './layer.js';
import { readMaterialXLayer } from './materialx/layer.js';
import { readTextLayer } from './text.js';
import { chained, SAME_TIME, type Timing, timingOf } from './timing.js';

export interface StackedLayer extends Layer {
  /** To the time of the stack's first layer. */
  readonly timing: Timing;
}

/** A layer and its sublayers, the strongest first. */
export type Stack = readonly StackedLayer[];

export function codesPerSecond({ root: { meta } }: Layer): number {
  const rate = Number(meta.get('timeCodesPerSecond') ?? meta.get('framesPerSecond'));
  return rate > 0 && rate < Infinity ? rate : 24;
}

/** From the time of a layer that `from` names, with a timing, to that of `from`. */
export function timingInto(from: Layer, named: Layer, timing: Timing = SAME_TIME): Timing {
  return chained(timing, timingOf(0, codesPerSecond(from) / codesPerSecond(named)));
}

const MAX_PACKAGE_BYTES = 2 ** 32;

export class Layers {
  /** The layers that could not be read, for whoever needed them to take. */
  readonly faults: InputError[] = [];
  /** In the layers that have been read. */
  prims = 0;
  private readonly stacks = new Map<string, Stack | InputError>();
  private readonly located = new Map<string, string | undefined>();
  private readonly packages = new Map<string, { folder: string; first: string }>();

  constructor(private readonly context: ImportContext) {}

  /** A package's files name one another and may be MDL modules, so they are put in a folder. */
  private openPackage({ bytes, path }: Reader): { folder: string; first: string } {
    const known = this.packages.get(resolve(path));
    if (known) return known;
    const unzip = (filter: UnzipFileFilter): Record<string, Uint8Array> => {
      try {
        return unzipSync(bytes, { filter });
      } catch (error) {
        fail(`the package is cut off or damaged: ${(error as Error).message}`, path);
      }
    };
    let total = 0;
    unzip(({ size, originalSize }) => {
      total += Math.max(size, originalSize);
      return false;
    });
    if (total > MAX_PACKAGE_BYTES) fail('a package can unpack to at most 4 GiB', path);
    const names: string[] = [];
    const files = unzip(({ name }) => !name.endsWith('/') && names.push(name) > 0);
    const first = names.find((name) => /\.usd[ac]?$/i.test(name)) ?? fail('the package holds no USD layer', path);
    const opened = { folder: unpack(new Map(Object.entries(files)), path), first };
    this.packages.set(resolve(path), opened);
    return opened;
  }

  /** The file that an asset path means in a layer, if there is one; `a.usdz[b.png]` is one in a package. */
  find(layer: Layer, asset: string, at?: Span | string): string | undefined {
    const key = `${layer.path}\0${asset}`;
    if (!this.located.has(key)) {
      const [, outer = asset, inner] = /^(.*?\.usdz)\[(.*)\]$/i.exec(asset) ?? [];
      const path = this.context.find(outer, { from: layer.path, at });
      const isPacked = inner !== undefined && path !== undefined && isFile(path);
      this.located.set(key, isPacked ? join(this.openPackage(Reader.open(path)).folder, inner) : path);
    }
    return this.located.get(key);
  }

  /** The same, or else where it should have been. */
  locate(layer: Layer, asset: string, at?: Span | string): string {
    return this.find(layer, asset, at) ?? this.context.locate(asset, { from: layer.path, at });
  }

  private read(reader: Reader): Layer {
    if (isMaterialX(reader.path)) return readMaterialXLayer(reader.source());
    const magic = reader.lookahead(8).toString('latin1');
    if (magic === 'PXR-USDC') return readCrateLayer(reader);
    if (!magic.startsWith('PK')) return readTextLayer(reader.source());
    const { folder, first } = this.openPackage(reader);
    const inner = Reader.open(join(folder, first));
    return inner.lookahead(2).toString() === 'PK'
      ? fail('the package holds no USD layer', reader.path)
      : this.read(inner);
  }

  /** The stack of the layer that another names. One that is missing or damaged is among the faults. */
  open(from: Layer, asset: string, at: Span | string, above: readonly string[] = []): Stack | undefined {
    const path = this.locate(from, asset, at);
    const key = resolve(path);
    if (above.includes(key)) refuse('cycle', `'${asset}' is among its own sublayers`, at);
    if (!this.stacks.has(key)) {
      if (above.length > MAX_INCLUDE_DEPTH)
        refuse('limit', `more than ${MAX_INCLUDE_DEPTH} layers include one another in a row`, at);
      if (this.stacks.size >= MAX_INCLUDED_FILES)
        refuse('limit', `a scene can include at most ${MAX_INCLUDED_FILES} files`, at);
      const layer = this.tryToRead(path, at);
      this.stacks.set(key, layer instanceof InputError ? layer : this.stackOf(layer, [...above, key]));
    }
    const stack = this.stacks.get(key);
    return stack instanceof InputError ? void this.faults.push(stack) : stack;
  }

  private tryToRead(path: string, at: Span | string): Layer | InputError {
    let reader: Reader | undefined;
    try {
      reader = this.context.read(path, at);
      return this.read(reader);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return reader ? (includedFrom(error, at) as InputError) : error;
    }
  }

  /** The stack of the stage itself. */
  root(): Stack {
    const { reader } = this.context;
    const stack = this.stackOf(this.read(reader), [resolve(reader.path)]);
    this.stacks.set(resolve(reader.path), stack);
    return stack;
  }

  private stackOf(layer: Layer, chain: readonly string[]): Stack {
    this.prims += layer.prims ?? 0;
    const stack = new Map([[layer.root, { ...layer, timing: SAME_TIME }]]);
    for (const { asset, at, timing } of layer.root.lists.get('subLayers')?.explicit ?? []) {
      if (!asset || entryOf(layer.root.meta, 'customLayerData', 'omni_layer', 'muteness', asset)) continue;
      const below = this.open(layer, asset, at ?? layer.path, chain) ?? [];
      for (const each of below.filter(({ root }) => !stack.has(root)))
        stack.set(each.root, { ...each, timing: chained(timingInto(layer, below[0], timing), each.timing) });
    }
    return [...stack.values()];
  }
}
