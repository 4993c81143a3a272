// Finds and reads layers: text, binary, MaterialX, or the first file of a .usdz package.
import { join, resolve } from 'node:path';
import { unzipSync } from 'fflate';
import { fail, type Span } from '../../../io/diagnostics.js';
import { Reader } from '../../../io/reader.js';
import { pathFrom, uriToFilename } from '../../../io/uri.js';
import { isMaterialX } from '../../../mdl/materialx/terms.js';
import { isFile } from '../../../mdl/modules/roots.js';
import { coded, includedFrom, refuse } from '../../exchange/messages.js';
import { unpack } from '../../exchange/unpack.js';
import { MAX_INCLUDE_DEPTH, MAX_INCLUDED_FILES } from '../../limits.js';
import { readCrateLayer } from './crate.js';
import type { Layer } from './layer.js';
import { readMaterialXLayer } from './materialx/layer.js';
import { readTextLayer } from './text.js';

/** A layer and its sublayers, the strongest first. */
export type Stack = readonly Layer[];

const MAX_PACKAGE_BYTES = 2 ** 32;

export class Layers {
  private readonly stacks = new Map<string, Stack>();
  private readonly packages = new Map<string, { folder: string; first: string }>();

  /** A package's files name one another and may be MDL modules, so they are put in a folder. */
  private openPackage({ bytes, path }: Reader): { folder: string; first: string } {
    const known = this.packages.get(resolve(path));
    if (known) return known;
    let total = 0;
    const names: string[] = [];
    const filter = ({ name, originalSize }: { name: string; originalSize: number }): boolean => {
      total += originalSize;
      if (total > MAX_PACKAGE_BYTES) throw new Error('it unpacks to more than 4 GiB');
      return !name.endsWith('/') && names.push(name) > 0;
    };
    let files: Record<string, Uint8Array>;
    try {
      files = unzipSync(bytes, { filter });
    } catch (error) {
      fail(`the package is cut off or damaged: ${(error as Error).message}`, path);
    }
    const first = names.find((name) => /\.usd[ac]?$/i.test(name)) ?? fail('the package holds no USD layer', path);
    const opened = { folder: unpack(new Map(Object.entries(files)), path), first };
    this.packages.set(resolve(path), opened);
    return opened;
  }

  /** The file that an asset path means in a layer; `a.usdz[b.png]` is one in a package. A URL means none. */
  locate(layer: Layer, asset: string): string | undefined {
    const given = /^[a-z][a-z\d+.-]+:/i.test(asset) ? uriToFilename(asset) : asset;
    if (given === undefined) return undefined;
    const [, outer = given, inner] = /^(.*?\.usdz)\[(.*)\]$/i.exec(given) ?? [];
    const path = pathFrom(layer.path, outer);
    return inner !== undefined && isFile(path) ? join(this.openPackage(Reader.open(path)).folder, inner) : path;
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

  /** The stack of the layer that another names. Errors in it say where that was. */
  open(from: Layer, asset: string, at: Span | string, above: readonly string[] = []): Stack {
    const path =
      this.locate(from, asset) ?? refuse('unreadable', `'${asset}' is not a file; download it, and give its path`, at);
    const known = this.stacks.get(resolve(path));
    if (known) return known;
    if (above.includes(resolve(path))) refuse('cycle', `'${asset}' is among its own sublayers`, at);
    if (above.length > MAX_INCLUDE_DEPTH)
      refuse('limit', `more than ${MAX_INCLUDE_DEPTH} layers include one another in a row`, at);
    if (this.stacks.size >= MAX_INCLUDED_FILES)
      refuse('limit', `a scene can include at most ${MAX_INCLUDED_FILES} files`, at);
    const reader = coded('unreadable', () => Reader.open(path, at));
    try {
      return this.stackOf(reader, above);
    } catch (error) {
      throw includedFrom(error, at);
    }
  }

  stackOf(reader: Reader, above: readonly string[] = []): Stack {
    const layer = this.read(reader);
    const chain = [...above, resolve(reader.path)];
    const below = (layer.root.lists.get('subLayers')?.explicit ?? []).flatMap(({ asset, at }) =>
      asset ? this.open(layer, asset, at ?? layer.path, chain) : [],
    );
    const stack = [...new Set([layer, ...below])];
    this.stacks.set(resolve(reader.path), stack);
    return stack;
  }
}
