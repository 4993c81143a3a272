// KTX 2.0: images, volumes and cubes. Only the largest level of a mipmap, and the first layer of an array, is read.
import type { Canvas, Shape } from '../canvas.js';
import { ONES, pickChannels, ZEROS } from '../channels.js';
import { inflate, loadZstandard } from '../compression.js';
import {
  ByteReader,
  type ByteSource,
  checkSize,
  damaged,
  type Encoded,
  flipRows,
  latin1,
  partOf,
  refuse,
} from '../decoding.js';
import { transcode } from './basis.js';
import { ofVulkan, stacked } from './encodings.js';

const [PLAIN, ZSTANDARD, ZLIB] = [0, 2, 3];
/** Color models of the data format descriptor. Basis Universal has ETC1S, and those from UASTC to XUASTC. */
const [ETC1S, UASTC, UASTC_HDR, UASTC_HDR_6X6, XUASTC] = [163, 166, 167, 168, 169];
const MODELS_NOT_READ: Record<number, string> = { 160: 'ETC1', 161: 'ETC2', 162: 'ASTC', 164: 'PVRTC', 165: 'PVRTC' };
const LINEAR = 1;

interface Header {
  readonly format: number;
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly layers: number;
  readonly isCube: boolean;
  readonly scheme: number;
  /** Where the largest level is, and its length. */
  readonly level: readonly [number, number];
  /** That level's length without the supercompression. */
  readonly expandedLength: number;
  readonly model: number;
  readonly transfer: number;
  readonly associated: boolean;
  /** What each of the descriptor's samples holds. */
  readonly channelIds: readonly number[];
  readonly keys: ReadonlyMap<string, string>;
}

function readKeys(reader: ByteReader): Map<string, string> {
  const keys = new Map<string, string>();
  while (reader.remaining >= 4) {
    const length = reader.u32();
    const [key, value = ''] = latin1(reader.take(length).subarray(0, 64)).split('\0');
    keys.set(key, value);
    reader.skip(Math.min(-length & 3, reader.remaining));
  }
  return keys;
}

function readHeader(source: ByteSource): Header {
  const reader = new ByteReader(source(0, 104), 12);
  const [format, , width, rows, slices, layers, faces, , scheme] = Array.from({ length: 9 }, () => reader.u32());
  if (faces !== 1 && (faces !== 6 || slices > 0)) refuse(`its header gives ${faces} faces`);
  const [height, depth] = [rows || 1, faces * (slices || 1)];
  checkSize(width, height, depth);
  const [descriptor, keys] = [0, 1].map(() => new ByteReader(partOf(source, reader.u32(), reader.u32())));
  reader.skip(16);
  const level = [reader.u64(), reader.u64()] as const;
  const expandedLength = reader.u64();
  const [model, , transfer, flags] = descriptor.take(28).subarray(12);
  const channelIds = [31, 47].flatMap((at) => (at < descriptor.bytes.length ? [descriptor.bytes[at] & 15] : []));
  const associated = (flags & 1) === 1;
  return {
    format,
    width,
    height,
    depth,
    layers: layers || 1,
    isCube: faces === 6,
    scheme,
    level,
    expandedLength,
    model,
    transfer,
    associated,
    channelIds,
    keys: readKeys(keys),
  };
}

/** Pixels as they are stored. `meaning` says where R, G, B and A are: each is a digit, for a constant, or one of 'rgba'. */
interface Stored extends Pick<Encoded, 'channels' | 'type' | 'decode'> {
  readonly meaning: string;
}

/** By the descriptor's channel ids. */
const BASIS_MEANINGS: Record<number, Record<string, string>> = {
  [ETC1S]: { '0': 'rgb1', '3': 'rrr1', '3,4': 'ra01', '3,15': 'rrra' },
  [UASTC]: { '0': 'rgb1', '4': 'rrr1', '5': 'ra01', '6': 'rg01' },
  [XUASTC]: { '0': 'rgb1' },
};

function basisPixels(source: ByteSource, header: Header): Stored {
  const { model, channelIds, isCube, width, height, depth, layers } = header;
  // The transcoder allocates what the file asks for. No block has more than a byte for each pixel.
  if (header.expandedLength > (width + 3) * (height + 3) * depth * layers) damaged();
  const type = model === UASTC_HDR || model === UASTC_HDR_6X6 ? 'half' : 'byte';
  const meaning = type === 'half' ? 'rgb1' : (BASIS_MEANINGS[model][channelIds.join()] ?? 'rgba');
  return { channels: 4, type, meaning, decode: () => transcode(source(), { ...header, type }, isCube) };
}

function plainPixels(
  source: ByteSource,
  { format, model, scheme, level, width, height, depth, layers }: Header,
): Stored {
  const name = MODELS_NOT_READ[model] ?? `the Vulkan format ${format}`;
  const { channels, type, bytesFor, read } =
    ofVulkan(format) ?? refuse(`KTX2 with ${name} is not supported; save it uncompressed, as UASTC or as BC1 to BC7`);
  if (![PLAIN, ZSTANDARD, ZLIB].includes(scheme)) refuse(`its supercompression scheme ${scheme} is not supported`);
  const decode = async (): Promise<Canvas['data']> => {
    const size = bytesFor(width, height);
    const stored = partOf(source, ...level);
    const expand = scheme === ZSTANDARD ? await loadZstandard() : inflate;
    const reader = new ByteReader(scheme === PLAIN ? stored : expand(stored, size * depth, size * depth * layers));
    return stacked(depth, () => read(reader.take(size), width, height));
  };
  return { channels, type, meaning: channels === 1 ? 'rrr1' : channels === 3 ? 'rgb1' : 'rgba', decode };
}

/** The positions of a canvas's channels among the stored ones. Grey needs only one, and an alpha of 1 none. */
function positionsOf(meaning: string, swizzle: string = ''): number[] {
  const swizzled = /^[rgba01]{4}$/.test(swizzle)
    ? swizzle.replace(/[rgba]/g, (name) => meaning['rgba'.indexOf(name)])
    : meaning;
  const needed = swizzled.replace(/^(.)\1\1/, '$1').replace(/1$/, '');
  return Array.from(needed, (name) => (name === '0' ? ZEROS : name === '1' ? ONES : 'rgba'.indexOf(name)));
}

export function openKtx2(source: ByteSource): Encoded {
  const header = readHeader(source);
  const { width, height, depth, model, transfer, keys } = header;
  const stored = (model === ETC1S || (model >= UASTC && model <= XUASTC) ? basisPixels : plainPixels)(source, header);
  const { type } = stored;
  const positions = positionsOf(stored.meaning, keys.get('KTXswizzle'));
  const decode = async (): Promise<Canvas['data']> => {
    const data = pickChannels(
      { data: await stored.decode(), channels: stored.channels, half: type === 'half' },
      positions,
    );
    const length = data.length / depth;
    const isBottomUp = keys.get('KTXorientation')?.[1] === 'u';
    for (let i = 0; isBottomUp && i < depth; i++) flipRows(data.subarray(i * length, (i + 1) * length), height);
    return data;
  };
  const channels = positions.length as Shape['channels'];
  const srgb = transfer === LINEAR ? false : undefined;
  return { width, height, depth, channels, type, srgb, associated: header.associated && channels % 2 === 0, decode };
}
