// TIFF. sharp decodes the common kinds, and those with palettes, lossy methods or other color spaces. The rest it
// refuses or converts, and they are decoded here: any number of bits, floats, planes, inks and extra channels.
import type { Canvas } from '../canvas.js';
import { fromInks, ONE, pickChannels, RED_GREEN } from '../channels.js';
import { type ByteSource, checkSize, type Encoded, refuse } from '../decoding.js';
import { leaveToSharp, openWithSharp } from '../formats/sharp.js';
import { isLossless, type Layout, readChunks, ZSTANDARD } from './chunks.js';
import { type Directory, readDirectory } from './directory.js';
import { typeFor, UNSIGNED } from './samples.js';

const [WHITE_IS_ZERO, GREY, RGB, INKS] = [0, 1, 2, 5];
/** By photometric interpretation. */
const COLORS: Record<number, number> = { [WHITE_IS_ZERO]: 1, [GREY]: 1, [RGB]: 3, [INKS]: 4 };
const [ASSOCIATED, UNASSOCIATED] = [1, 2];
const UNDEFINED_FORMAT = 4;
const MAX_SAMPLES = 64;

const METHODS_NOT_READ: Record<number, string> = {
  32909: 'PixarLog',
  33003: 'JPEG 2000',
  33005: 'JPEG 2000',
  34661: 'JBIG',
  34712: 'JPEG 2000',
  34887: 'LERC',
  34925: 'LZMA',
  50002: 'JPEG XL',
  52546: 'JPEG XL',
};

function layoutOf(tags: Directory): Layout {
  const first = (tag: Parameters<Directory['values']>[0], otherwise: number): number =>
    tags.values(tag)[0] ?? otherwise;
  const [samples, format] = [first('samples', 1), first('sampleFormat', UNSIGNED)];
  return {
    width: first('width', 0),
    height: first('height', 0),
    samples,
    bits: first('bits', 1),
    format: format === UNDEFINED_FORMAT ? UNSIGNED : format,
    compression: first('compression', 1),
    predictor: first('predictor', 1),
    isPlanar: samples > 1 && first('planar', 1) === 2,
    littleEndian: tags.littleEndian,
  };
}

export function openTiff(source: ByteSource): Encoded | Promise<Encoded> {
  const tags = readDirectory(source);
  const layout = layoutOf(tags);
  const { width, height, samples, bits, format, compression, isPlanar } = layout;
  checkSize(width, height);
  const method = METHODS_NOT_READ[compression];
  if (method) refuse(`a TIFF with ${method} compression is not supported; save it with ZIP or LZW`);
  const [photometric = samples < 3 ? GREY : RGB] = tags.values('photometric');
  const isWords = format === UNSIGNED && (bits === 8 || bits === 16);
  const isBilevel = samples === 1 && bits === 1;
  if (!isLossless(compression) || !(photometric in COLORS) || isBilevel) return openWithSharp(source);

  const extras = tags.values('extraSamples');
  const isMarked = extras[0] === ASSOCIATED || extras[0] === UNASSOCIATED;
  // Programs that know of no other meaning call any number of channels grey.
  const colors = photometric === GREY && samples > 2 && !isMarked ? 3 : COLORS[photometric];
  if (samples < colors) refuse('it has fewer channels than its colors need; the file is damaged');
  if (samples > MAX_SAMPLES) refuse(`it has ${samples} channels, of which at most ${MAX_SAMPLES} are supported`);
  if (tags.values('bits').some((other, c) => c < samples && other !== bits))
    refuse('channels of different depths are not supported');
  if (photometric === INKS && tags.values('inkSet')[0] === 2) refuse('inks other than CMYK are not supported');
  const type = typeFor(layout);
  const associated = samples > colors && extras[0] === ASSOCIATED;
  const isCommon = photometric === RGB ? samples <= 4 && !associated : photometric === GREY && samples === 1;
  if (isWords && isCommon && !isPlanar && compression !== ZSTANDARD) {
    return leaveToSharp(source, { width, height, channels: samples as Canvas['channels'], type });
  }

  if (type === 'half' && photometric !== GREY && photometric !== RGB) refuse('inks as half floats are not supported');
  const kept = Math.min(samples, colors + 1);
  const isRedGreen = photometric === GREY && samples === 2 && !isMarked;
  const decode = async (): Promise<Canvas['data']> => {
    const data = await readChunks(source, tags, layout, kept);
    const pixels = { data, channels: kept, half: type === 'half' };
    if (photometric === WHITE_IS_ZERO) for (let i = 0; i < data.length; i += kept) data[i] = ONE[type] - data[i];
    if (photometric === INKS) return fromInks(pixels, ONE[type], kept > colors);
    return isRedGreen ? pickChannels(pixels, RED_GREEN) : data;
  };
  const channels = (isRedGreen ? 3 : photometric === INKS ? kept - 1 : kept) as Canvas['channels'];
  const srgb = isRedGreen ? false : format === UNSIGNED && type === 'float' ? true : undefined;
  return { width, height, channels, type, srgb, associated: associated && photometric !== INKS, decode };
}
