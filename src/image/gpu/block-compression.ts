// BC1 to BC5 (DXT1, DXT3, DXT5, ATI1, ATI2): blocks of 4×4 pixels that interpolate between two end points.

/** Decodes the block at `at` into 16 RGBA pixels, or those of their channels that the format has. */
export type BlockDecoder = (bytes: Uint8Array, at: number, block: Uint16Array) => void;

/** A block's values, which are rounded as they are stored. */
const palette = new Uint8ClampedArray(16);

/** Only in BC1 does the order of the end points choose a mode with three colors and transparent black. */
function readColors(bytes: Uint8Array, at: number, block: Uint16Array, withAlpha: boolean): void {
  const first = bytes[at] | (bytes[at + 1] << 8);
  const second = bytes[at + 2] | (bytes[at + 3] << 8);
  const hasBlack = withAlpha && first <= second;
  for (let c = 0; c < 3; c++) {
    const shift = c === 0 ? 11 : c === 1 ? 5 : 0;
    const mask = c === 1 ? 63 : 31;
    const a = (((first >> shift) & mask) * 255) / mask;
    const b = (((second >> shift) & mask) * 255) / mask;
    palette[c] = a;
    palette[4 + c] = b;
    palette[8 + c] = a + (b - a) * (hasBlack ? 1 / 2 : 1 / 3);
    palette[12 + c] = hasBlack ? 0 : a + (b - a) * (2 / 3);
  }
  for (let i = 0; i < 16; i++) {
    const index = (bytes[at + 4 + (i >> 2)] >> (2 * (i & 3))) & 3;
    for (let c = 0; c < 3; c++) block[4 * i + c] = palette[4 * index + c];
    if (withAlpha) block[4 * i + 3] = hasBlack && index === 3 ? 0 : 255;
  }
}

/** A signed byte, which spans -1 to 1, on the scale of an unsigned one. */
const fromSigned = (byte: number): number => (Math.max((byte << 24) >> 24, -127) + 127) * (255 / 254);

function readRamp(bytes: Uint8Array, at: number, block: Uint16Array, channel: number, signed: boolean): void {
  const a = signed ? fromSigned(bytes[at]) : bytes[at];
  const b = signed ? fromSigned(bytes[at + 1]) : bytes[at + 1];
  const steps = a > b ? 7 : 5;
  for (let index = 0; index < 8; index++) {
    palette[index] = index > steps ? 255 * (index - 6) : a + (b - a) * (index < 2 ? index : (index - 1) / steps);
  }
  for (let i = 0; i < 16; i++) {
    const from = at + 2 + 3 * (i >> 3);
    const indices = bytes[from] | (bytes[from + 1] << 8) | (bytes[from + 2] << 16);
    block[4 * i + channel] = palette[(indices >> (3 * (i & 7))) & 7];
  }
}

export const decodeBc1: BlockDecoder = (bytes, at, block) => readColors(bytes, at, block, true);

export const decodeBc2: BlockDecoder = (bytes, at, block) => {
  for (let i = 0; i < 16; i++) block[4 * i + 3] = 17 * ((bytes[at + (i >> 1)] >> (4 * (i & 1))) & 15);
  readColors(bytes, at + 8, block, false);
};

export const decodeBc3: BlockDecoder = (bytes, at, block) => {
  readRamp(bytes, at, block, 3, false);
  readColors(bytes, at + 8, block, false);
};

/** BC4 has one channel, and BC5 two. */
export function rampDecoder(channels: 1 | 2, signed: boolean): BlockDecoder {
  return (bytes, at, block) => {
    for (let c = 0; c < channels; c++) readRamp(bytes, at + 8 * c, block, c, signed);
  };
}

/** Puts an image together from its blocks, which have `size` bytes each, and fills `data` with its first channels. */
export function readBlocks(
  bytes: Uint8Array,
  size: number,
  decode: BlockDecoder,
  data: Uint8Array | Uint16Array,
  width: number,
  height: number,
): void {
  const channels = data.length / (width * height);
  const block = new Uint16Array(64);
  for (let top = 0, at = 0; top < height; top += 4) {
    for (let left = 0; left < width; left += 4, at += size) {
      decode(bytes, at, block);
      for (let i = 0; i < 16; i++) {
        const x = left + (i & 3);
        const y = top + (i >> 2);
        if (x >= width || y >= height) continue;
        for (let c = 0; c < channels; c++) data[(y * width + x) * channels + c] = block[4 * i + c];
      }
    }
  }
}
