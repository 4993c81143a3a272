// The pixel formats of GPUs, which DDS and KTX2 hold. Signed integers are moved from -1…1 to 0…1, where a normal map's
// values are expected.
import { type Canvas, SAMPLE_ARRAYS, type SampleType, type Shape, samplesLike } from '../canvas.js';
import { pickChannels, RED_GREEN } from '../channels.js';
import { alignedCopy, ByteReader } from '../decoding.js';
import {
  BGR_555_MASKS,
  BGR_MASKS,
  BGRA_MASKS,
  type BitFields,
  readBitFields,
  shapeOfFields,
} from '../formats/bit-fields.js';
import { toHalf } from '../half.js';
import { bc6hDecoder } from './bc6h.js';
import { decodeBc7 } from './bc7.js';
import { type BlockDecoder, decodeBc1, decodeBc2, decodeBc3, rampDecoder, readBlocks } from './block-compression.js';

export interface Encoding extends Pick<Shape, 'channels' | 'type' | 'srgb'> {
  bytesFor(width: number, height: number): number;
  /** `bytes` has the length that `bytesFor` gives. */
  read(bytes: Uint8Array, width: number, height: number): Canvas['data'];
}

/** Neither two channels nor signed values are colors. */
const DATA = { srgb: false };

function blocks(
  size: 8 | 16,
  channels: Shape['channels'],
  decode: BlockDecoder,
  type: 'byte' | 'half' = 'byte',
): Encoding {
  return {
    channels,
    type,
    bytesFor: (width, height) => Math.ceil(width / 4) * Math.ceil(height / 4) * size,
    read(bytes, width, height) {
      const data = new SAMPLE_ARRAYS[type](width * height * channels);
      readBlocks(bytes, size, decode, data, width, height);
      return data;
    },
  };
}

export function fields(bytesPerPixel: number, masks: BitFields['masks']): Encoding {
  return {
    ...shapeOfFields({ bytesPerPixel, masks }),
    ...(masks.length === 3 && masks[2] === 0 && DATA),
    bytesFor: (width, height) => width * height * bytesPerPixel,
    read: (bytes, width, height) => readBitFields(new ByteReader(bytes), { bytesPerPixel, masks }, width, height).data,
  };
}

/** The channels of an encoding in another order. */
export function rearranged(encoding: Encoding, positions: readonly number[]): Encoding {
  const { channels, type, read } = encoding;
  return {
    ...encoding,
    channels: positions.length as Shape['channels'],
    read: (...image) => pickChannels({ data: read(...image), channels, half: type === 'half' }, positions),
  };
}

export function samples(type: SampleType, channels: Shape['channels'], signed: boolean = false): Encoding {
  const Samples = SAMPLE_ARRAYS[type];
  const encoding: Encoding = {
    channels,
    type,
    ...(signed && DATA),
    bytesFor: (width, height) => width * height * channels * Samples.BYTES_PER_ELEMENT,
    read(bytes) {
      const data = new Samples(alignedCopy(bytes));
      const largest = type === 'byte' ? 0x7f : 0x7fff;
      for (let i = 0; signed && i < data.length; i++) {
        const value = data[i] > largest ? Math.max(data[i] - 2 * largest - 2, -largest) : data[i];
        data[i] = (value / largest + 1) * (largest + 0.5) + 0.5;
      }
      return data;
    },
  };
  return channels === 2 ? { ...rearranged(encoding, RED_GREEN), ...DATA } : encoding;
}

/** Three unsigned floats in a word. `halfOf` gives the bits of a channel's half float. */
function smallFloats(halfOf: (word: number, channel: number) => number): Encoding {
  return {
    channels: 3,
    type: 'half',
    bytesFor: (width, height) => 4 * width * height,
    read(bytes) {
      const words = new Uint32Array(alignedCopy(bytes));
      return new Uint16Array(3 * words.length).map((_, i) => halfOf(words[Math.floor(i / 3)], i % 3));
    },
  };
}

const R11_G11_B10 = smallFloats((word, c) => (c < 2 ? ((word >>> (11 * c)) & 0x7ff) << 4 : (word >>> 22) << 5));
const SHARED_EXPONENT = smallFloats((word, c) => toHalf(((word >>> (9 * c)) & 0x1ff) * 2 ** ((word >>> 27) - 24)));

/** Each encoding with its numbers in DXGI_FORMAT and in VkFormat, and its four-character codes or D3DFORMAT numbers. */
const ENCODINGS: [Encoding, dxgi: number[], vulkan: number[], ...codes: string[]][] = [
  [blocks(8, 4, decodeBc1), [70, 71, 72], [133, 134], 'DXT1'],
  [blocks(8, 3, decodeBc1), [], [131, 132]],
  [blocks(16, 4, decodeBc2), [73, 74, 75], [135, 136], 'DXT2', 'DXT3'],
  [blocks(16, 4, decodeBc3), [76, 77, 78], [137, 138], 'DXT4', 'DXT5'],
  [rearranged(blocks(16, 4, decodeBc3), [3, 1, 2]), [], [], 'RXGB'],
  [blocks(8, 1, rampDecoder(1, false)), [79, 80], [139], 'ATI1', 'BC4U'],
  [{ ...blocks(8, 1, rampDecoder(1, true)), ...DATA }, [81], [140], 'BC4S'],
  [{ ...blocks(16, 3, rampDecoder(2, false)), ...DATA }, [82, 83], [141], 'ATI2', 'BC5U'],
  [{ ...blocks(16, 3, rampDecoder(2, true)), ...DATA }, [84], [142], 'BC5S'],
  [blocks(16, 3, bc6hDecoder(false), 'half'), [94, 95], [143]],
  [blocks(16, 3, bc6hDecoder(true), 'half'), [96], [144]],
  [blocks(16, 4, decodeBc7), [97, 98, 99], [145, 146]],
  [samples('float', 4), [2], [109], '116'],
  [samples('float', 3), [6], [106]],
  [samples('float', 2), [16], [103], '115'],
  [samples('float', 1), [41], [100], '114'],
  [samples('half', 4), [10], [97], '113'],
  [samples('half', 3), [], [90]],
  [samples('half', 2), [34], [83], '112'],
  [samples('half', 1), [54], [76], '111'],
  [R11_G11_B10, [26], [122]],
  [SHARED_EXPONENT, [67], [123]],
  [samples('short', 4), [11], [91], '36'],
  [samples('short', 3), [], [84]],
  [samples('short', 2), [35], [77]],
  [samples('short', 1), [56], [70]],
  [samples('short', 4, true), [13], [92], '110'],
  [samples('short', 3, true), [], [85]],
  [samples('short', 2, true), [37], [78]],
  [samples('short', 1, true), [58], [71]],
  [samples('byte', 4), [27, 28, 29], [37, 43, 51, 57]],
  [samples('byte', 3), [], [23, 29]],
  [samples('byte', 2), [49], [16, 22]],
  [samples('byte', 1), [61, 65], [9, 15]],
  [samples('byte', 4, true), [31], [38]],
  [samples('byte', 3, true), [], [24]],
  [samples('byte', 2, true), [51], [17], '117'],
  [samples('byte', 1, true), [63], [10]],
  [fields(4, [0x3ff, 0xffc00, 0x3ff00000, 0xc0000000]), [24], [64]],
  [fields(4, [0x3ff00000, 0xffc00, 0x3ff, 0xc0000000]), [], [58]],
  [fields(4, BGRA_MASKS), [87, 90, 91], [44, 50]],
  [fields(4, BGR_MASKS), [88, 92, 93], []],
  [fields(3, BGR_MASKS), [], [30, 36]],
  [fields(2, [0xf800, 0x7e0, 0x1f]), [85], [4]],
  [fields(2, [...BGR_555_MASKS, 0x8000]), [86], [8]],
  [fields(2, [0xf800, 0x7c0, 0x3e, 0x1]), [], [6]],
  [fields(2, [0xf00, 0xf0, 0xf, 0xf000]), [115], []],
  [fields(2, [0xf000, 0xf00, 0xf0, 0xf]), [], [2]],
];

export const ofDxgi = (format: number): Encoding | undefined =>
  ENCODINGS.find(([, dxgi]) => dxgi.includes(format))?.[0];
export const ofVulkan = (format: number): Encoding | undefined =>
  ENCODINGS.find(([, , vulkan]) => vulkan.includes(format))?.[0];
export const ofCode = (code: string): Encoding | undefined => ENCODINGS.find((entry) => entry.includes(code))?.[0];

/** The faces of a cube or the slices of a volume, one after the other. */
export function stacked(depth: number, read: (slice: number) => Canvas['data']): Canvas['data'] {
  const first = read(0);
  if (depth === 1) return first;
  const data = samplesLike(first, first.length * depth);
  for (let i = 0; i < depth; i++) data.set(i === 0 ? first : read(i), i * first.length);
  return data;
}
