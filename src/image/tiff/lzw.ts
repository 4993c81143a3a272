// LZW as TIFF 6.0 has it (section 13): codes of 9 to 12 bits, the high bits first.
import { damaged } from '../decoding.js';

const [CLEAR, END, FIRST, CODES] = [256, 257, 258, 4096];

export function expandLzw(bytes: Uint8Array, size: number): Uint8Array {
  const expanded = new Uint8Array(size);
  // Each code adds the string that it gave, with the byte after that. So the table only notes where each output starts.
  const starts = new Uint32Array(CODES + 1);
  for (let bit = 0, to = 0, next = FIRST; to < size; ) {
    const width = Math.min(32 - Math.clz32(next), 12);
    if (bit + width > 8 * bytes.length) damaged();
    const at = Math.floor(bit / 8);
    const window = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
    const code = (window >> (24 - width - (bit & 7))) & ((1 << width) - 1);
    bit += width;
    if (code === CLEAR) {
      next = FIRST;
      continue;
    }
    if (code === END || code >= next) damaged();
    if (next <= CODES) starts[next++] = to;
    if (code < CLEAR) expanded[to++] = code;
    else for (let from = starts[code]; from <= starts[code + 1] && to < size; ) expanded[to++] = expanded[from++];
  }
  return expanded;
}
