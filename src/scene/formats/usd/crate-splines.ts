// The bytes of a spline in a .usdc file. The layout is that of OpenUSD's Ts library, versions 1 and 2.
import { fromHalf } from '../../../image/half.js';
import type { CrateBytes } from './crate-bytes.js';
import { EXTRAPOLATIONS, type Extrapolation, type Knot, SEGMENTS, type Spline } from './spline.js';

export function readSpline(file: CrateBytes): Spline | undefined {
  if (file.u64() === 0) return undefined;
  const [first, second] = file.read(2);
  const [version, type, isHermite] = [first & 15, (first >> 4) & 3, first >> 7];
  if (version < 1 || version > 2) file.damaged(`a spline has the unknown version ${version}`);
  const double = (): number => file.read(8).readDoubleLE();
  const real = (): number =>
    type === 3 ? fromHalf(file.read(2).readUInt16LE()) : type === 2 ? file.read(4).readFloatLE() : double();
  const [pre, post] = [second & 7, (second >> 3) & 7].map((number): Extrapolation => {
    const mode = EXTRAPOLATIONS[number] ?? file.damaged('a spline goes on in an unknown way');
    return { mode, slope: mode === 'sloped' ? double() : undefined };
  });
  const loop = second & 64 ? [double(), double(), file.u32() | 0, file.u32() | 0, double()] : undefined;
  const knots = Array.from({ length: type === 0 ? 0 : file.count(15, file.u32()) }, (): Knot => {
    const [[flags], time, value] = [file.read(1), double(), real()];
    const arrival = flags & 1 ? real() : value;
    const widths = isHermite ? [] : [double(), double()];
    const [into, out] = [0, 1].map((i) => ({ width: widths[i], slope: real() }));
    // The way in which the tangents were found.
    if (version > 1) file.read(1);
    return { time, value, arrival, pre: into, post: out, next: SEGMENTS[(flags >> 1) & 3] };
  });
  return knots.length > 0 ? { knots, pre, post, loop } : undefined;
}
