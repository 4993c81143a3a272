// IEEE 754 half floats, as their 16 bits.

const value = new Float32Array(1);
const bits = new Uint32Array(value.buffer);

export const HALF_ONE = 0x3c00;

export function fromHalf(half: number): number {
  const magnitude = half & 0x7fff;
  if (magnitude < 0x400) return (half & 0x8000 ? -magnitude : magnitude) * 2 ** -24;
  bits[0] = ((half & 0x8000) << 16) | ((magnitude << 13) + (magnitude >= 0x7c00 ? 224 << 23 : 112 << 23));
  return value[0];
}

/** Rounds to the nearest half, and ties to the even one. */
export function toHalf(number: number): number {
  value[0] = number;
  const sign = (bits[0] >>> 16) & 0x8000;
  const magnitude = bits[0] & 0x7fffffff;
  if (magnitude >= 143 << 23) return sign | (Number.isNaN(number) ? 0x7e00 : 0x7c00);
  if (magnitude >= 113 << 23) return sign | ((magnitude - (112 << 23) + 0xfff + ((magnitude >> 13) & 1)) >> 13);
  // Floats just above 1/2 are as far apart as the denormal halves.
  value[0] = Math.abs(value[0]) + 0.5;
  return sign | (bits[0] - (126 << 23));
}
