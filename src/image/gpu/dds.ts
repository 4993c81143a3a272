// DirectDraw surfaces: images, volumes and cubes. Only the largest level of a mipmap is read.
import type { Shape } from '../canvas.js';
import { ZEROS } from '../channels.js';
import { ByteReader, type ByteSource, checkSize, type Encoded, latin1, partOf, refuse } from '../decoding.js';
import { type Encoding, fields, ofCode, ofDxgi, rearranged, samples, stacked } from './encodings.js';

const [HAS_ALPHA, HAS_CODE, HAS_PALETTE, HAS_RGB, IS_SIGNED, IS_NORMAL_MAP] = [
  0x1, 0x4, 0x20, 0x40, 0x80000, 0x80000000,
];
const [CUBE, ALL_FACES, VOLUME] = [0x200, 0xfc00, 0x200000];
const PREMULTIPLIED = 2;

function unsupported(what: string): never {
  refuse(`its ${what} is not supported; save it uncompressed or as BC1 to BC7`);
}

function maskedEncoding(flags: number, bits: number, [r, g, b, a]: number[]): Encoding {
  if (flags & HAS_PALETTE) unsupported('palette');
  if (flags & IS_SIGNED) {
    const channels = bits / (r === 0xff ? 8 : 16);
    if ((r !== 0xff && r !== 0xffff) || (channels !== 2 && channels !== 4)) unsupported('mix of signed channels');
    return samples(r === 0xff ? 'byte' : 'short', channels as Shape['channels'], true);
  }
  if (![8, 16, 24, 32].includes(bits)) unsupported(`pixel format of ${bits} bits`);
  const color = flags & HAS_RGB && (g || b) ? [r, g, b] : [r || a];
  return fields(bits / 8, flags & HAS_ALPHA && a && r ? [...color, a] : color);
}

function codedEncoding(flags: number, code: string): Encoding {
  const encoding = ofCode(code) ?? unsupported(`pixel format ${JSON.stringify(code)}`);
  // NVIDIA's tools mark a normal map that has x in its alpha and y in its green.
  return flags & IS_NORMAL_MAP && code === 'DXT5' ? { ...rearranged(encoding, [3, 1, ZEROS]), srgb: false } : encoding;
}

export function openDds(source: ByteSource): Encoded {
  const reader = new ByteReader(source(0, 148));
  const header = Array.from({ length: 32 }, () => reader.u32());
  const [height, width, , slices, levels] = header.slice(3);
  const [flags, number, bits, ...masks] = header.slice(20, 27);
  const caps = header[28];
  const code = !(flags & HAS_CODE) ? '' : number < 256 ? String(number) : latin1(reader.bytes.subarray(84, 88));
  const extension = code === 'DX10' ? Array.from({ length: 5 }, () => reader.u32()) : undefined;
  const { channels, type, srgb, bytesFor, read } = extension
    ? (ofDxgi(extension[0]) ?? unsupported(`DXGI format ${extension[0]}`))
    : code
      ? codedEncoding(flags, code)
      : maskedEncoding(flags, bits, masks);

  if (caps & CUBE && (caps & ALL_FACES) !== ALL_FACES) refuse('the cube lacks some of its six faces');
  const cube = Boolean(caps & CUBE || (extension && extension[2] & 4));
  const depth = cube ? 6 : caps & VOLUME || extension?.[1] === 4 ? slices : 1;
  checkSize(width, height, depth);

  // Each face of a cube is followed by its smaller levels; those of a volume follow its last slice.
  const size = bytesFor(width, height);
  let stride = size;
  for (let level = 1; cube && level < Math.min(levels, 32); level++) {
    stride += bytesFor(Math.max(1, width >> level), Math.max(1, height >> level));
  }
  const associated = channels === 4 && (extension ? (extension[4] & 7) === PREMULTIPLIED : /^DXT[24]$/.test(code));
  const decode: Encoded['decode'] = () =>
    stacked(depth, (slice) => read(partOf(source, reader.position + slice * stride, size), width, height));
  return { width, height, depth, channels, type, srgb, associated, decode };
}
