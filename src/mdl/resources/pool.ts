// The data of textures, light profiles and measurements, in the one buffer that kernels know as "resources".
import { type Canvas, isSrgbByDefault } from '../../image/canvas.js';
import { type ImageFile, openImage } from '../../image/read.js';
import { type Diagnostic, fail, InputError, type Reporter } from '../../io/diagnostics.js';
import { identityOf } from '../constant/operations.js';
import type { Resource, ResourceFile } from '../tree.js';
import { type ImageEntry, packDirectory } from './directory.js';
import { packLightProfile } from './light-profile.js';
import { packMeasurement } from './measurement.js';
import { commonFormat, FLAGS, formatFlags, storeTexels, type TexelFormat, texelWords } from './texels.js';

/** A resource as compiled code has it: the word at which its data starts, then a texture's flags, width and height. */
export type Descriptor = [number, number, number, number];

/** Zeros at the start of the buffer. A lookup that finds no image reads its texel there. */
const RESERVED_WORDS = 4;
/** Kernels address the buffer with ints. */
const MAX_WORDS = 2 ** 31 - 1;

function checkShape({ kind, span }: Resource, { path }: ResourceFile, { width, height, depth = 1 }: Canvas): void {
  if (kind === 'texture_cube' && (depth !== 6 || width !== height)) {
    fail(`'${path}' is no cube map: a texture_cube needs a DDS file with six square faces`, span);
  }
  if (kind === 'texture_2d' && depth !== 1) {
    fail(`'${path}' is a cube map or a volume: a texture_2d needs a flat image`, span);
  }
}

export class ResourcePool {
  private readonly descriptors = new Map<string, Descriptor>();
  /** The offsets of what is stored, by its file and the way it is stored. */
  private readonly offsets = new Map<string, number>();
  private buffer: Int32Array = new Int32Array(new SharedArrayBuffer(0));
  /** What `words` has yet to write to the buffer. */
  private pending: ((words: Int32Array) => void)[] = [];
  private length = RESERVED_WORDS;

  /**
   * Adds the resources that are new. Files are decoded side by side, and placed in the order given. Those that
   * cannot be read are one error that lists them all; with `allowMissing` they are warnings, and count as missing.
   */
  async load(resources: Iterable<Resource>, allowMissing?: Reporter): Promise<void> {
    const wanted = [...resources].filter(
      (resource) => resource.files.length > 0 && !this.descriptors.has(identityOf(resource)),
    );
    const opened = new Map<string, ImageFile>();
    const decode = async ({ kind, path, files, selector, span }: Resource): Promise<Canvas[]> => {
      if (kind === 'texture_ptex') fail(`cannot use '${path}': Ptex textures are not supported`, span);
      if (kind === 'light_profile' || kind === 'bsdf_measurement') return [];
      return Promise.all(
        files.map(async (file) => {
          const image = opened.get(file.path) ?? openImage(file.read(), file.path);
          opened.set(file.path, image);
          return image(selector);
        }),
      );
    };
    const unique = [...new Map(wanted.map((resource) => [identityOf(resource), resource]))];
    const faults = new Map<string, Diagnostic>();
    const note = (error: unknown): undefined => {
      if (!(error instanceof InputError)) throw error;
      for (const diagnostic of error.diagnostics) faults.set(error.message, diagnostic);
    };
    const decoded = await Promise.all(unique.map(([, resource]) => decode(resource).catch(note)));
    if (faults.size > 0 && !allowMissing) throw new InputError([...faults.values()]);
    for (const fault of faults.values()) allowMissing?.({ ...fault, severity: 'warning' });
    for (const [i, [key, resource]] of unique.entries()) {
      const canvases = decoded[i];
      this.descriptors.set(
        key,
        !canvases ? [0, 0, 0, 0] : canvases.length > 0 ? this.addTexture(resource, canvases) : this.addTable(resource),
      );
    }
  }

  /** Zeros for a resource without files. Any other must have been loaded. */
  describe(resource: Resource): Descriptor {
    if (resource.files.length === 0) return [0, 0, 0, 0];
    const descriptor = this.descriptors.get(identityOf(resource));
    if (!descriptor) throw new Error(`the resource '${resource.path}' was not loaded`);
    return [...descriptor];
  }

  /**
   * All that has been loaded. A later `load` keeps the descriptors valid, but needs the buffer fetched anew. A back end
   * whose kernels read only a memory of their own passes `allocate`, which gives zeroed words there.
   */
  words(allocate?: (length: number) => Int32Array): Int32Array {
    if (this.buffer.length < this.length) {
      const grown = allocate?.(this.length) ?? new Int32Array(this.allocate());
      grown.set(this.buffer);
      for (const write of this.pending) write(grown);
      [this.buffer, this.pending] = [grown, []];
    }
    return this.buffer;
  }

  private allocate(): SharedArrayBuffer {
    try {
      return new SharedArrayBuffer(4 * this.length);
    } catch {
      fail(`there is not enough memory for the ${Math.ceil(this.length / 2 ** 18)} MiB of textures`);
    }
  }

  /** Reserves words for what `key` names, unless it has them already. */
  private place(key: string, path: string, length: number, write: (words: Int32Array) => void): number {
    const known = this.offsets.get(key);
    if (known !== undefined) return known;
    const offset = this.length;
    if (offset + length > MAX_WORDS) fail('with this file, the textures exceed the limit of 8 GiB', path);
    // Whole multiples of four words keep a texel of floats within one cache line.
    this.length += 4 * Math.ceil(length / 4);
    this.offsets.set(key, offset);
    this.pending.push((words) => write(words.subarray(offset, offset + length)));
    return offset;
  }

  private placeWords(resource: Resource, content: Int32Array): number {
    return this.place(identityOf(resource), resource.path, content.length, (words) => words.set(content));
  }

  private addTable(resource: Resource): Descriptor {
    const [file] = resource.files;
    const pack = resource.kind === 'light_profile' ? packLightProfile : packMeasurement;
    return [this.placeWords(resource, pack(file.read(), file.path)), 0, 0, 0];
  }

  private addImage(path: string, selector: string, canvas: Canvas, format: TexelFormat, srgb: boolean): ImageEntry {
    const linearize = srgb && format.type === 'float';
    const key = JSON.stringify([path, selector, format, linearize]);
    const offset = this.place(key, path, texelWords(canvas, format), (words) =>
      storeTexels(words, canvas, format, linearize),
    );
    return [offset, canvas.width, canvas.height, canvas.depth ?? 1];
  }

  private addTexture(resource: Resource, canvases: Canvas[]): Descriptor {
    const { kind, files, gamma, selector, tiled, animated } = resource;
    const isAlpha = /(^|\.)A$/.test(selector);
    const srgb = canvases.map(
      (canvas) => !isAlpha && (gamma === 'default' ? isSrgbByDefault(canvas) : gamma === 'srgb'),
    );
    const format = commonFormat(canvases, srgb[0]);
    const entries = canvases.map((canvas, i) => {
      checkShape(resource, files[i], canvas);
      return this.addImage(files[i].path, selector, canvas, format, srgb[i]);
    });
    const flags = formatFlags(format) | (srgb[0] && format.type !== 'float' ? FLAGS.srgb : 0);
    if (kind === 'texture_2d' && !tiled && !animated) return [entries[0][0], flags, entries[0][1], entries[0][2]];
    const layout = FLAGS.listed | (tiled ? FLAGS.tiled : 0) | (animated ? FLAGS.animated : 0);
    return [this.placeWords(resource, packDirectory(resource, entries)), flags | layout, 0, 0];
  }
}
