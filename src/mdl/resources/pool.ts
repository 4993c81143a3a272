// The data of textures, light profiles and measurements, in the one buffer that kernels know as "resources".
import { isSrgbByDefault, type Shape } from '../../image/canvas.js';
import { openImage } from '../../image/read.js';
import { sourceInMemory, sourceOnDisk } from '../../image/source.js';
import { type Diagnostic, fail, formatDiagnostic, InputError, type Reporter } from '../../io/diagnostics.js';
import { identityOf } from '../constant/operations.js';
import type { Resource, ResourceFile } from '../tree.js';
import { checkMemory, decodeAll, type Pending } from './decode-all.js';
import type { Storage } from './decode-job.js';
import { type ImageEntry, packDirectory } from './directory.js';
import { packLightProfile } from './light-profile.js';
import { packMeasurement } from './measurement.js';
import { commonFormat, FLAGS, formatFlags, texelWords } from './texels.js';

/** A resource as compiled code has it: the word at which its data starts, then a texture's flags, width and height. */
export type Descriptor = [number, number, number, number];

/** Zeros at the start of the buffer. A lookup that finds no image reads its texel there. */
const RESERVED_WORDS = 4;
/** Kernels address the buffer with ints. */
const MAX_WORDS = 2 ** 31 - 1;

/** Gives zeroed words that all threads share. */
export type Allocate = (length: number) => Int32Array;

function allocateShared(length: number): Int32Array {
  try {
    return new Int32Array(new SharedArrayBuffer(4 * length));
  } catch {
    fail(`there is not enough memory for the ${Math.ceil(length / 2 ** 18)} MiB of textures`);
  }
}

function checkShape({ kind, span }: Resource, { path }: ResourceFile, { width, height, depth = 1 }: Shape): void {
  if (kind === 'texture_cube' && (depth !== 6 || width !== height)) {
    fail(`'${path}' is no cube map: a texture_cube needs a DDS or KTX2 file with six square faces`, span);
  }
  if (kind === 'texture_2d' && depth !== 1) {
    fail(`'${path}' is a cube map or a volume: a texture_2d needs a flat image`, span);
  }
}

/** Reads a texture's headers, and gives their shapes or what is wrong with them. */
class Headers {
  private readonly known = new Map<string, Shape>();

  async read({ kind, path, files, selector, span }: Resource): Promise<Shape[] | InputError> {
    try {
      if (kind === 'texture_ptex') fail(`cannot use '${path}': Ptex textures are not supported`, span);
      const shapes: Shape[] = [];
      for (const file of files) shapes.push(await this.shapeOf(file, selector));
      return shapes;
    } catch (error) {
      if (error instanceof InputError) return error;
      throw error;
    }
  }

  private async shapeOf({ path, onDisk, read }: ResourceFile, selector: string): Promise<Shape> {
    const key = JSON.stringify([path, selector]);
    const shape =
      this.known.get(key) ??
      (await openImage(onDisk ? sourceOnDisk(path) : sourceInMemory(read()), path)(selector)).shape;
    this.known.set(key, shape);
    return shape;
  }
}

export class ResourcePool {
  private readonly descriptors = new Map<string, Descriptor>();
  /** The offsets of what is stored, by its file and the way it is stored. */
  private readonly offsets = new Map<string, number>();
  private buffer: Int32Array = new Int32Array(new SharedArrayBuffer(0));
  private length = RESERVED_WORDS;
  /** What has a place, and has yet to be written there: tables by their offsets, and images by their files. */
  private readonly tables = new Map<number, Int32Array>();
  private readonly images = new Map<string, Pending>();

  /** A back end whose kernels read only a memory of their own passes `allocate`. */
  constructor(private readonly allocate: Allocate = allocateShared) {}

  /**
   * Adds the resources that are new. They are placed in the order given, by their headers alone, and then decoded side
   * by side. Those that cannot be read are one error that lists them all; with `allowMissing` they are warnings, and
   * count as missing. The textures in `skies` cover everything, so their colors are not divided by their alpha.
   */
  async load(resources: Iterable<Resource>, allowMissing?: Reporter, skies: readonly Resource[] = []): Promise<void> {
    const headers = new Headers();
    const ofSkies = new Set(skies.map(identityOf));
    const added = new Map<string, Resource>();
    const faults: Diagnostic[] = [];
    for (const resource of resources) {
      const key = identityOf(resource);
      if (resource.files.length === 0 || this.descriptors.has(key)) continue;
      added.set(key, resource);
      const shapes = resource.kind.startsWith('texture') ? await headers.read(resource) : undefined;
      if (shapes instanceof InputError) faults.push(...shapes.diagnostics);
      this.descriptors.set(
        key,
        shapes instanceof InputError
          ? [0, 0, 0, 0]
          : shapes
            ? this.addTexture(resource, shapes, ofSkies.has(key))
            : this.addTable(resource),
      );
    }

    const failed = await this.fill();
    const paths = new Set(failed.map(({ file }) => file.path));
    for (const [key, { files }] of added)
      if (files.some(({ path }) => paths.has(path))) this.descriptors.set(key, [0, 0, 0, 0]);
    faults.push(...failed.flatMap((image) => image.faults));
    const distinct = [...new Map(faults.map((fault) => [formatDiagnostic(fault), fault])).values()];
    if (distinct.length > 0 && !allowMissing) throw new InputError(distinct);
    for (const fault of distinct) allowMissing?.({ ...fault, severity: 'warning' });
  }

  /** Zeros for a resource without files. Any other must have been loaded. */
  describe(resource: Resource): Descriptor {
    if (resource.files.length === 0) return [0, 0, 0, 0];
    const descriptor = this.descriptors.get(identityOf(resource));
    if (!descriptor) throw new Error(`the resource '${resource.path}' was not loaded`);
    return [...descriptor];
  }

  /** All that has been loaded. A later `load` keeps the descriptors valid, but needs the buffer fetched anew. */
  words(): Int32Array {
    if (this.buffer.length < this.length) {
      const grown = this.allocate(this.length);
      grown.set(this.buffer);
      this.buffer = grown;
    }
    return this.buffer;
  }

  /** Writes all that has a place. Gives the images that could not be decoded. */
  private async fill(): Promise<Pending[]> {
    const images = [...this.images.values()];
    checkMemory(images);
    const words = this.words();
    for (const [offset, content] of this.tables) words.set(content, offset);
    this.tables.clear();
    this.images.clear();
    await decodeAll(images, words);
    return images.filter(({ faults }) => faults.length > 0);
  }

  /** Reserves words for what `key` names and tells `onNew` where, unless it has them already. */
  private place(key: string, path: string, length: number, onNew: (offset: number) => void): number {
    const known = this.offsets.get(key);
    if (known !== undefined) return known;
    const offset = this.length;
    if (offset + length > MAX_WORDS) fail('with this file, the textures exceed the limit of 8 GiB', path);
    // Whole multiples of four words keep an RGBA texel of floats within one cache line.
    this.length += 4 * Math.ceil(length / 4);
    this.offsets.set(key, offset);
    onNew(offset);
    return offset;
  }

  private placeWords(resource: Resource, content: Int32Array): number {
    return this.place(identityOf(resource), resource.path, content.length, (offset) =>
      this.tables.set(offset, content),
    );
  }

  private addTable(resource: Resource): Descriptor {
    const [file] = resource.files;
    const pack = resource.kind === 'light_profile' ? packLightProfile : packMeasurement;
    return [this.placeWords(resource, pack(file.read(), file.path)), 0, 0, 0];
  }

  private addImage(file: ResourceFile, shape: Shape, storage: Storage, keepsAssociated: boolean): ImageEntry {
    const length = texelWords(shape, storage.format);
    const decoding = JSON.stringify([file.path, keepsAssociated]);
    const offset = this.place(decoding + JSON.stringify(storage), file.path, length, (offset) => {
      const pending = this.images.get(decoding) ?? { file, keepsAssociated, places: [], faults: [] };
      pending.places.push({ ...storage, offset, length });
      this.images.set(decoding, pending);
    });
    return [offset, shape.width, shape.height, shape.depth ?? 1];
  }

  private addTexture(resource: Resource, shapes: Shape[], isSky: boolean): Descriptor {
    const { kind, files, gamma, selector, tiled, animated } = resource;
    const isAlpha = /(^|\.)A$/.test(selector);
    const srgb = shapes.map((shape) => !isAlpha && (gamma === 'default' ? isSrgbByDefault(shape) : gamma === 'srgb'));
    const format = commonFormat(shapes, srgb);
    const entries = shapes.map((shape, i) => {
      checkShape(resource, files[i], shape);
      return this.addImage(files[i], shape, { selector, format, linearize: srgb[i] && format.type === 'float' }, isSky);
    });
    const flags = formatFlags(format) | (srgb[0] && format.type !== 'float' ? FLAGS.srgb : 0);
    if (kind === 'texture_2d' && !tiled && !animated) return [entries[0][0], flags, entries[0][1], entries[0][2]];
    const layout = FLAGS.listed | (tiled ? FLAGS.tiled : 0) | (animated ? FLAGS.animated : 0);
    return [this.placeWords(resource, packDirectory(resource, entries)), flags | layout, 0, 0];
  }
}
