// Photoshop's PSD and PSB: the composite of all layers, which is at the end of the file, channel after channel.
import { type Canvas, SAMPLE_ARRAYS, type SampleType } from '../canvas.js';
import { fromInks, ONE } from '../channels.js';
import { unpackBits } from '../compression.js';
import { ByteReader, type ByteSource, checkSize, type Encoded, latin1, refuse, truncated } from '../decoding.js';
import { applyPalette } from './bit-fields.js';

const [BITMAP, GREY, INDEXED, RGB, CMYK, DUOTONE] = [0, 1, 2, 3, 4, 8];
/** By mode. A duotone image is stored as its grey original. */
const COLORS: Record<number, number> = { [BITMAP]: 1, [GREY]: 1, [INDEXED]: 1, [RGB]: 3, [CMYK]: 4, [DUOTONE]: 1 };
const OTHER_MODES: Record<number, string> = { 7: 'Multichannel', 9: 'Lab' };
const TYPES: Record<number, SampleType> = { 1: 'byte', 8: 'byte', 16: 'short', 32: 'float' };
const HEADER_BYTES = 26;
/** Numbers of resources. */
const [TRANSPARENT_INDEX, VERSION_INFO] = [1047, 1057];

interface Header {
  /** A PSB, whose lengths have twice the bytes. */
  readonly isLarge: boolean;
  readonly stored: number;
  readonly width: number;
  readonly height: number;
  readonly bits: number;
  readonly type: SampleType;
}

function readResources(resources: ByteReader): Map<number, Uint8Array> {
  const found = new Map<number, Uint8Array>();
  while (resources.remaining >= 12) {
    resources.skip(4);
    const id = resources.u16();
    resources.skip(resources.u8() | 1);
    const size = resources.u32();
    found.set(id, resources.take(Math.min(size + (size & 1), resources.remaining)));
  }
  return found;
}

/** From all reds, then all greens and all blues, to RGBA. */
function paletteOf(stored: Uint8Array, transparent?: Uint8Array): Pick<Canvas, 'channels' | 'data'> {
  if (stored.length < 768) truncated();
  const data = Uint8Array.from({ length: 1024 }, (_, i) => (i % 4 === 3 ? 255 : stored[256 * (i % 4) + (i >> 2)]));
  if (transparent) data[4 * transparent[1] + 3] = 0;
  return { channels: 4, data };
}

/** Whether the first extra channel is the composite's transparency, and not one that the artist has added. */
function isTransparent(layers: Uint8Array, isLarge: boolean): boolean {
  if (layers.length < 10) return false;
  const reader = new ByteReader(layers, 0, false);
  // The number of layers is then negative. With 16 and 32 bits, the layers are in a tagged block, and another tells.
  if ((isLarge ? reader.u64() : reader.u32()) > 0) return reader.u16() >= 0x8000;
  return /8B(IM|64)Mt(rn|16|32)/.test(latin1(layers.subarray(0, 1024)));
}

/** The first `channels` channels, interleaved. */
function readComposite(reader: ByteReader, header: Header, channels: number): Canvas['data'] {
  const { isLarge, stored, width, height, bits, type } = header;
  const method = reader.u16();
  if (method > 1) refuse(`the compression method ${method} of its composite is not supported`);
  const lengths = new ByteReader(reader.take(method * stored * height * (isLarge ? 4 : 2)), 0, false);
  const rowBytes = Math.ceil((width * bits) / 8);
  const data = new SAMPLE_ARRAYS[type](width * height * channels);
  for (let c = 0; c < channels; c++) {
    for (let y = 0, to = c; y < height; y++) {
      const row = method
        ? unpackBits(reader.take(isLarge ? lengths.u32() : lengths.u16()), rowBytes)
        : reader.take(rowBytes);
      const view = new DataView(row.buffer, row.byteOffset, row.length);
      for (let x = 0; x < width; x++, to += channels) {
        if (bits === 1) data[to] = (row[x >> 3] << (x & 7)) & 128 ? 0 : 255;
        else data[to] = bits === 8 ? row[x] : bits === 16 ? view.getUint16(2 * x) : view.getFloat32(4 * x);
      }
    }
  }
  return data;
}

/** A transparent composite is stored as it looks on white. */
function removeWhite(data: Canvas['data'], channels: number, one: number): void {
  for (let at = channels - 1; at < data.length; at += channels) {
    const alpha = data[at] / one;
    if (!(alpha > 0 && alpha < 1)) continue;
    for (let i = at - channels + 1; i < at; i++) {
      data[i] = Math.max(0, one + (data[i] - one) / alpha) + (one === 1 ? 0 : 0.5);
    }
  }
}

export function openPsd(source: ByteSource): Encoded {
  const head = new ByteReader(source(0, HEADER_BYTES), 4, false);
  const isLarge = head.u16() === 2;
  head.skip(6);
  const [stored, height, width, bits, mode] = [head.u16(), head.u32(), head.u32(), head.u16(), head.u16()];
  checkSize(width, height);
  const colors =
    COLORS[mode] ?? refuse(`Photoshop's color mode ${OTHER_MODES[mode] ?? mode} is not supported; save it as RGB`);
  const type = TYPES[bits];
  if (!type || stored < colors || (mode === INDEXED && bits !== 8)) refuse('its PSD header is damaged');
  const hasAlpha = stored > colors && mode !== INDEXED;
  const channels = colors + Number(hasAlpha);

  const decode = (): Canvas['data'] => {
    const reader = new ByteReader(source(), HEADER_BYTES, false);
    const palette = reader.take(reader.u32());
    const resources = readResources(new ByteReader(reader.take(reader.u32()), 0, false));
    // The composite is then a blank page.
    if (resources.get(VERSION_INFO)?.[4] === 0) {
      refuse('it holds only layers and no composite; save it with "Maximize Compatibility", or as PNG');
    }
    const layers = reader.take(isLarge ? reader.u64() : reader.u32());
    const data = readComposite(reader, { isLarge, stored, width, height, bits, type }, channels);
    if (mode === INDEXED) return applyPalette(data, paletteOf(palette, resources.get(TRANSPARENT_INDEX)));
    const one = ONE[type];
    if (hasAlpha && isTransparent(layers, isLarge)) removeWhite(data, channels, one);
    if (mode !== CMYK) return data;
    // Photoshop stores how much light an ink leaves.
    for (let i = 0; i < data.length; i++) if (i % channels < 4) data[i] = one - data[i];
    return fromInks({ data, channels }, one, hasAlpha);
  };
  const shown = mode === INDEXED ? 4 : mode === CMYK ? channels - 1 : channels;
  return { width, height, channels: shown as Canvas['channels'], type, decode };
}
