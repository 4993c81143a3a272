// A part is the EXR image of its own samples, with one attribute that says which they are.
import * as z from 'zod';
import type { Picture } from '../image/canvas.js';
import { readPicture } from '../image/read.js';
import { fail } from '../io/diagnostics.js';
import { sha256 } from './fingerprint.js';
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
  readonly picture: Picture;
  readonly attributes: Readonly<Record<string, string>>;
}

function checksumOf(label: PartLabel, { layers }: Picture): string {
  const { region, firstSample, index, count, spp, samples } = label;
  const numbers = [region.x, region.y, region.width, region.height, firstSample, index, count, spp, samples];
  const sorted = layers.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  return sha256([Float64Array.from(numbers), ...sorted.map(({ data }) => data)]).toString('hex');
}

export function partAttributes(label: PartLabel, picture: Picture): Record<string, string> {
  return { [ATTRIBUTE]: JSON.stringify({ version: VERSION, ...label, checksum: checksumOf(label, picture) }) };
}

export async function readPart(path: string): Promise<PartFile> {
  const { attributes, ...picture } = await readPicture(path);
  const text = attributes[ATTRIBUTE] ?? fail('this is not a part: it was not written by render --part', path);
  const seal = parseAs(z.object({ version: whole, checksum: z.string().optional() }), text);
  if (seal && seal.version > VERSION)
    fail(`this part has version ${seal.version} of the format, which needs a later mdltrace`, path);
  const label = parseAs(LABEL, text);
  if (!label || seal?.checksum !== checksumOf(label, picture))
    fail('this part is damaged, or another program has changed it; render it again', path);
  return { label, picture, attributes };
}
