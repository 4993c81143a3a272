// DirectDraw surfaces: images, volumes and cubes. Only the largest level of a mipmap is read.
import { type Canvas, samplesLike } from '../canvas.js';
import { alignedCopy, ByteReader, checkSize, refuse } from '../decoding.js';
import { BGR_MASKS, BGRA_MASKS, type BitFields, readBitFields } from './bit-fields.js';
import { type BlockFormat, blockBytes, readBlocks } from './block-compression.js';

interface Encoding {
  bytesFor(width: number, height: number): number;
  read(reader: ByteReader, width: number, height: number): Pick<Canvas, 'channels' | 'data' | 'half'>;
}

function blocks(format: BlockFormat): Encoding {
  return {
    bytesFor: (width, height) => Math.ceil(width / 4) * Math.ceil(height / 4) * blockBytes(format),
    read: (reader, width, height) => readBlocks(reader, format, width, height),
  };
}

function fields(bytesPerPixel: number, masks: BitFields['masks']): Encoding {
  return {
    bytesFor: (width, height) => width * height * bytesPerPixel,
    read: (reader, width, height) => readBitFields(reader, { bytesPerPixel, masks }, width, height),
  };
}

function samples(type: 'short' | 'half' | 'float', stored: 1 | 2 | 3 | 4): Encoding {
  const Samples = type === 'float' ? Float32Array : Uint16Array;
  const bytesFor = (width: number, height: number): number => width * height * stored * Samples.BYTES_PER_ELEMENT;
  return {
    bytesFor,
    read(reader, width, height) {
      const data = new Samples(alignedCopy(reader.take(bytesFor(width, height))));
      if (stored !== 2) return { channels: stored, data, half: type === 'half' };
      // These two channels are red and green, not grey and alpha.
      const rgb = new Samples(3 * width * height);
      for (let i = 0; i < data.length; i++) rgb[i + (i >> 1)] = data[i];
      return { channels: 3, data: rgb, half: type === 'half' };
    },
  };
}

const RGBA_MASKS = [0xff, 0xff00, 0xff0000, 0xff000000];

/** Each encoding with its names: numbers of DXGI_FORMAT, and four-character codes (D3DFORMAT numbers as text). */
const ENCODINGS: [Encoding, ...(number | string)[]][] = [
  [blocks(1), 70, 71, 72, 'DXT1'],
  [blocks(2), 73, 74, 75, 'DXT3'],
  [blocks(3), 76, 77, 78, 'DXT5'],
  [blocks(4), 79, 80, 'ATI1', 'BC4U'],
  [blocks(5), 82, 83, 'ATI2', 'BC5U'],
  [samples('float', 4), 2, '116'],
  [samples('float', 3), 6],
  [samples('float', 2), 16, '115'],
  [samples('float', 1), 41, '114'],
  [samples('half', 4), 10, '113'],
  [samples('half', 2), 34, '112'],
  [samples('half', 1), 54, '111'],
  [samples('short', 4), 11, '36'],
  [samples('short', 2), 35],
  [samples('short', 1), 56],
  [fields(4, [0x3ff, 0xffc00, 0x3ff00000, 0xc0000000]), 24],
  [fields(4, RGBA_MASKS), 27, 28, 29],
  [fields(4, BGRA_MASKS), 87, 91],
  [fields(4, BGR_MASKS), 88, 93],
  [fields(2, [0xff, 0xff00, 0]), 49],
  [fields(1, [0xff]), 61, 65],
];

function encodingNamed(name: number | string): Encoding {
  const what = typeof name === 'number' ? `DXGI format ${name}` : `pixel format ${JSON.stringify(name)}`;
  const found = ENCODINGS.find((entry) => entry.includes(name));
  return found?.[0] ?? refuse(`its ${what} is not supported; save it uncompressed or as BC1 to BC5`);
}

const [HAS_ALPHA, HAS_CODE, HAS_RGB] = [0x1, 0x4, 0x40];
const [CUBE, ALL_FACES, VOLUME] = [0x200, 0xfc00, 0x200000];

function legacyEncoding(flags: number, bits: number, [r, g, b, a]: number[]): Encoding {
  const color = flags & HAS_RGB && (g || b) ? [r, g, b] : [r || a];
  return fields(bits / 8, flags & HAS_ALPHA && a && r ? [...color, a] : color);
}

export function decodeDds(bytes: Uint8Array): Canvas {
  const reader = new ByteReader(bytes);
  const header = Array.from({ length: 32 }, () => reader.u32());
  const [height, width, , slices, levels] = header.slice(3);
  const [flags, code, bits, ...masks] = header.slice(20, 27);
  const caps = header[28];
  const name = code < 256 ? String(code) : String.fromCharCode(...bytes.subarray(84, 88));
  const extension = flags & HAS_CODE && name === 'DX10' ? Array.from({ length: 5 }, () => reader.u32()) : undefined;
  const encoding = flags & HAS_CODE ? encodingNamed(extension?.[0] ?? name) : legacyEncoding(flags, bits, masks);

  if (caps & CUBE && (caps & ALL_FACES) !== ALL_FACES) refuse('the cube lacks some of its six faces');
  const cube = Boolean(caps & CUBE || (extension && extension[2] & 4));
  const depth = cube ? 6 : caps & VOLUME || extension?.[1] === 4 ? slices : 1;
  checkSize(width, height, depth);

  // Each face of a cube is followed by its smaller levels; those of a volume follow its last slice.
  let stride = encoding.bytesFor(width, height);
  for (let level = 1; cube && level < Math.min(levels, 32); level++) {
    stride += encoding.bytesFor(Math.max(1, width >> level), Math.max(1, height >> level));
  }
  const images = Array.from({ length: depth }, (_, i) =>
    encoding.read(new ByteReader(bytes, reader.position + i * stride), width, height),
  );
  const [first] = images;
  const data = samplesLike(first.data, first.data.length * depth);
  for (const [i, image] of images.entries()) data.set(image.data, i * first.data.length);
  return { ...first, width, height, depth, data };
}
