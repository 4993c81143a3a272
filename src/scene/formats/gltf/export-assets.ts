import { createHash } from 'node:crypto';
import type { Document } from '@gltf-transform/core';
import { readImage } from '../../../image/read.js';
import { toDataUri } from '../../../io/uri.js';
import type { Resource } from '../../../mdl/tree.js';
import type { ExportContext } from '../../exchange/export.js';
import { extensionOf } from '../../exchange/modules.js';
import { encodeCanvas } from '../../resources/canvases.js';

export type Json = Record<string, unknown>;

/** A list of glTF's JSON, in which equal entries are one. */
export class Table {
  readonly entries: Json[] = [];
  private readonly indices = new Map<string, number>();

  add(entry: Json): number {
    const key = JSON.stringify(entry);
    if (!this.indices.has(key)) this.indices.set(key, this.entries.push(entry) - 1);
    return this.indices.get(key) as number;
  }

  /** glTF allows no empty list. */
  get json(): Json[] | undefined {
    return this.entries.length > 0 ? this.entries : undefined;
  }
}

const MEDIA_TYPES: Record<string, string> = { '.png': 'image/png', '.jpg': 'image/jpeg', '.exr': 'image/x-exr' };

/** The images, light profiles and measurements of a glTF file. All go inside it. */
export class ResourceWriter {
  readonly profiles = new Table();
  readonly measurements = new Table();
  private readonly images = new Map<string, { index: number; bytes: Uint8Array; path: string; forMdl: boolean }>();

  constructor(private readonly context: ExportContext) {}

  /** The resource's index in its list. Nothing for one that is missing. */
  add({ kind, path, files, tiled, animated, span }: Resource, forMdl: boolean): number | undefined {
    if (files.length === 0) return undefined;
    if (tiled || animated) this.context.fail(`glTF cannot hold '${path}', which has tiles or frames`, span);
    const bytes = files[0].read();
    if (kind === 'light_profile') return this.profiles.add({ uri: toDataUri(bytes, 'application/x-ies-lm-63') });
    if (kind === 'bsdf_measurement')
      return this.measurements.add({ uri: toDataUri(bytes, 'application/vnd.mdl-mbsdf') });
    const key = createHash('sha256').update(bytes).digest('hex');
    const image = this.images.get(key) ?? { index: this.images.size, bytes, path: files[0].path, forMdl };
    this.images.set(key, { ...image, forMdl: forMdl && image.forMdl });
    return image.index;
  }

  /** Other formats become PNG; or EXR, which only NV_materials_mdl allows, if they hold floats. */
  async write(document: Document): Promise<void> {
    for (const { bytes, path, forMdl } of this.images.values()) {
      let [image, extension] = [bytes, extensionOf(bytes)];
      if (!(extension in MEDIA_TYPES) || (extension === '.exr' && !forMdl)) {
        const canvas = await readImage(bytes, path);
        if ((canvas.depth ?? 1) > 1) this.context.fail(`glTF cannot hold '${path}', which is a cube map or a volume`);
        extension = forMdl && (canvas.half || canvas.data instanceof Float32Array) ? '.exr' : '.png';
        image = await encodeCanvas(canvas, extension);
      }
      document
        .createTexture()
        .setImage(image as Uint8Array<ArrayBuffer>)
        .setMimeType(MEDIA_TYPES[extension]);
    }
  }
}
