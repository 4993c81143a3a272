// A part is the EXR image of its own samples, with one attribute that says which they are.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import type { Layer, Picture } from '../image/canvas.js';
import { rowsOfStrips, stripsOf } from '../image/strips.js';
import { fail } from '../io/diagnostics.js';
import { shortageOf } from '../io/memory.js';
import { hasSplats } from '../tracer/film/picture.js';
import { openPixels, type PartPixels } from './part-pixels.js';
import { parseAs, STAMP, whole } from './stamp.js';

const ATTRIBUTE = 'mdltrace:part';
const VERSION = 2;

/** `firstSample` and `spp` are those of the whole render. `samples` is what every pixel of the part has. */
const LABEL = STAMP.extend({ index: whole.min(1), count: whole.min(1), spp: whole, samples: whole }).refine(
  ({ index, count, spp }) => index <= count && count <= spp,
);

export type PartLabel = z.infer<typeof LABEL>;

export interface PartFile {
  readonly label: PartLabel;
  readonly hasSplats: boolean;
  readonly attributes: Readonly<Record<string, string>>;
}

function checksumOf(label: PartLabel, picture: Picture): string {
  const { region, firstSample, index, count, spp, samples } = label;
  const numbers = [region.x, region.y, region.width, region.height, firstSample, index, count, spp, samples];
  const strips = stripsOf(picture);
  const hash = createHash('sha256').update(Float64Array.from(numbers));
  for (const { read } of strips.layers.toSorted((a, b) => (a.name < b.name ? -1 : 1)))
    for (const [top, rows] of rowsOfStrips(strips)) hash.update(read(top * strips.width, rows * strips.width));
  return hash.digest('hex');
}

export function partAttributes(label: PartLabel, picture: Picture): Record<string, string> {
  return { [ATTRIBUTE]: JSON.stringify({ version: VERSION, ...label, checksum: checksumOf(label, picture) }) };
}

/** The checksum takes one layer after the other, and the file has them row by row. */
function gathered({ width, height, rows }: PartPixels, path: string): Picture {
  let layers: Layer[] | undefined;
  for (const { top, picture } of rows()) {
    if (picture.height === height) return picture;
    if (!layers) {
      const bytes = 4 * width * height * picture.layers.flatMap(({ channels }) => channels).length;
      const shortage = shortageOf({ allocated: bytes, written: bytes });
      if (shortage) fail(`reading this part of ${width}x${height} ${shortage}`, path);
      layers = picture.layers.map((layer) => ({
        ...layer,
        data: new Float32Array(width * height * layer.channels.length),
      }));
    }
    for (const [i, { channels, data }] of picture.layers.entries())
      layers[i].data.set(data, top * width * channels.length);
  }
  return { width, height, layers: layers ?? [] };
}

/** Checks that a file is a part, and whole. */
export async function readPart(path: string): Promise<PartFile> {
  const pixels = await openPixels(path);
  const { attributes, width, height } = pixels;
  const text = attributes[ATTRIBUTE] ?? fail('this is not a part: it was not written by render --part', path);
  const seal = parseAs(z.object({ version: whole, checksum: z.string().optional() }), text);
  if (seal && seal.version > VERSION)
    fail(`this part has version ${seal.version} of the format, which needs a later mdltrace`, path);
  const label = parseAs(LABEL, text);
  const picture = label?.region.width === width && label.region.height === height && gathered(pixels, path);
  if (!label || !picture || seal?.checksum !== checksumOf(label, picture))
    fail('this part is damaged, or another program has changed it; render it again', path);
  return { label, hasSplats: hasSplats(picture), attributes };
}
