import type { Constant, Resource } from '../tree.js';
import type { Type } from '../types.js';

const scratch = new DataView(new ArrayBuffer(8));

function reverseBits(x: number): number {
  let reversed = 0;
  for (let bit = 0; bit < 32; bit++) reversed = (reversed << 1) | ((x >>> bit) & 1);
  return reversed;
}

/** The result of an intrinsic of the kernel dialect, unless it depends on more than its arguments. */
export function applyIntrinsic(name: string, args: readonly Constant[], result: Type): Constant | undefined {
  const [a, b] = args as readonly number[];
  switch (name) {
    case 'sqrt':
    case 'floor':
    case 'ceil':
    case 'abs':
      if (result.kind !== 'scalar') return undefined;
      return result.name === 'float' ? Math.fround(Math[name](a)) : Math[name](a);
    case 'bits':
      if (result.name === 'int') scratch.setFloat32(0, a);
      else scratch.setInt32(0, a);
      return result.name === 'int' ? scratch.getInt32(0) : scratch.getFloat32(0);
    case 'high_bits':
    case 'low_bits':
      scratch.setFloat64(0, a);
      return scratch.getInt32(name === 'high_bits' ? 0 : 4);
    case 'from_bits':
      scratch.setInt32(0, a);
      scratch.setInt32(4, b);
      return scratch.getFloat64(0);
    case 'multiply_high':
      return Number((BigInt(a >>> 0) * BigInt(b >>> 0)) >> 32n) | 0;
    case 'reverse_bits':
      return reverseBits(a);
    case 'cast':
      // Only the invalid reference has a descriptor that is known without reading a file.
      return result.name === 'int4' && (args[0] as Resource).path === '' ? [0, 0, 0, 0] : undefined;
    default:
      return undefined;
  }
}
