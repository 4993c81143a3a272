import type { Source, Span } from '../../../io/diagnostics.js';
import { JsonFile, type JsonPath } from '../../../io/json.js';
import { Reader } from '../../../io/reader.js';
import { fromDataUri, uriToFilename } from '../../../io/uri.js';
import type { TextureElement } from '../../database/elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { Repairs, withoutPadding } from '../../exchange/repairs.js';
import { isGlb, readGlb } from './container.js';
import { GLTF, type Gltf, type GltfFile } from './schema.js';

/** JSON.parse is much the faster. Where it or the schema objects, the parser that knows places says why. */
function parse(source: Source): Gltf {
  try {
    return GLTF.parse(JSON.parse(source.text));
  } catch {
    return new JsonFile(source).parse(GLTF);
  }
}

/** A glTF file: its checked JSON, and the data that it names. */
export class Asset {
  readonly json: Gltf;
  /** Their places are words, since a place in the text takes another parse. */
  readonly repairs = new Repairs<string>();
  private readonly source: Source;
  private readonly binary?: Buffer;
  private readonly buffers = new Map<number, Buffer | undefined>();
  private readonly resources = new Map<string, string>();

  constructor(readonly context: ImportContext) {
    const { reader } = context;
    const { json, binary } = isGlb(reader) ? readGlb(reader) : { json: reader.bytes, binary: undefined };
    this.binary = binary;
    this.source = withoutPadding(context, new Reader(json, reader.path).source());
    this.json = parse(this.source);
  }

  private at(...path: JsonPath): Span {
    return new JsonFile(this.source).at(...path);
  }

  fail(message: string, ...path: JsonPath): never {
    return this.context.fail(message, this.at(...path));
  }

  /** An entry of a list. `path` is the place of its index. */
  get<T>(list: readonly T[] | undefined, index: number, ...path: JsonPath): T {
    return (
      list?.[index] ??
      this.fail(`there is no entry ${index}: the list that this refers to has ${list?.length ?? 0}`, ...path)
    );
  }

  /** The file that a URI names, as this one's reader takes it. */
  fileOf(uri: string, ...path: JsonPath): string {
    if (/^data:/i.test(uri)) this.fail('only data: URIs in base 64 can be read', ...path);
    return uriToFilename(uri) ?? uri;
  }

  /** A place is looked up only for an error, since that parses the file again. */
  private read(file: string, ...path: JsonPath): Buffer {
    return this.context.open(file, this.context.find(file) === undefined ? this.at(...path) : undefined).bytes;
  }

  /** Nothing for a buffer that only stands for what compressed data unpacks to. */
  buffer(index: number, ...from: JsonPath): Buffer | undefined {
    if (this.buffers.has(index)) return this.buffers.get(index);
    const { uri, byteLength, extensions } = this.get(this.json.buffers, index, ...from);
    const path = ['buffers', index];
    const isFallback = (extensions as Record<string, { fallback?: boolean }> | undefined)?.EXT_meshopt_compression
      ?.fallback;
    let bytes = index === 0 && !isFallback ? this.binary : undefined;
    if (uri !== undefined && !isFallback)
      bytes = fromDataUri(uri) ?? this.read(this.fileOf(uri, ...path, 'uri'), ...path, 'uri');
    if (bytes && bytes.length < byteLength)
      this.fail(`the buffer is cut off: it has ${bytes.length} of its ${byteLength} bytes`, ...path);
    this.buffers.set(index, bytes);
    return bytes;
  }

  /** The bytes of a buffer view, or of its compressed form. */
  slice(
    { buffer, byteOffset, byteLength }: { buffer: number; byteOffset: number; byteLength: number },
    ...path: JsonPath
  ): Buffer {
    const bytes = this.buffer(buffer, ...path, 'buffer') ?? this.fail('the buffer has no data', 'buffers', buffer);
    if (byteOffset + byteLength > bytes.length)
      this.fail(`this reaches beyond the ${bytes.length} bytes of its buffer`, ...path);
    return bytes.subarray(byteOffset, byteOffset + byteLength);
  }

  /** The content of an image, a module or the like, if it is inside this file. */
  embedded({ uri, bufferView }: GltfFile, ...path: JsonPath): Buffer | undefined {
    if (uri !== undefined) return fromDataUri(uri);
    if (bufferView === undefined) this.fail("this needs a 'uri' or a 'bufferView'", ...path);
    return this.slice(this.get(this.json.bufferViews, bufferView, ...path, 'bufferView'), 'bufferViews', bufferView);
  }

  /** The element for an image, a light profile or a measurement. */
  resource(entry: GltfFile, path: JsonPath, gamma: TextureElement['gamma'], selector: string = ''): string {
    const { context } = this;
    const place = path.slice(-2).join('/');
    const key = `${place} ${gamma} ${selector}`;
    if (!this.resources.has(key)) {
      const bytes = this.embedded(entry, ...path);
      const file = bytes
        ? `${context.reader.path}#${place}`
        : context.locate(this.fileOf(entry.uri as string, ...path, 'uri'));
      this.resources.set(
        key,
        context.add(entry.name || path.slice(-2).join(' '), { kind: 'texture', file, bytes, gamma, selector }),
      );
    }
    return this.resources.get(key) as string;
  }
}
