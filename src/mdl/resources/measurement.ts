import { fail } from '../../io/diagnostics.js';
import { describeImpostor } from '../../io/text.js';

// An .mbsdf file (appendix B of the MDL specification), packed as mdltrace/bsdfs/measured.mdl reads it:
//
//   0  int[2]    where the reflection and the transmission part start
//   2  float[3]  the greatest multiplier that creates no energy: for reflection, transmission, and both
//
// and for each part, with T polar angles and P azimuths:
//
//   int[2]             T and P
//   color[T]           the albedo, by incident angle
//   float[T][T P + 1]  by incident angle, the cumulative probability of the cells, from 0 to 1
//   color[T][T][P]     the values, made symmetric
//
// As in the MDL SDK's native runtime, a value stands at the low corner of its cell, and the last one holds to the end.

export const MAGIC = 'NVIDIA ARC MBSDF V1';
const BLOCKS: Record<string, 0 | 1> = { 'MBSDF_DATA=': 0, 'MBSDF_DATA_REFLECTION=': 0, 'MBSDF_DATA_TRANSMISSION=': 1 };
const HEADER = 5;

/** The probability that is spread evenly over the cells, so that none is too small for a float's precision. */
const EVEN_SHARE = 0.05;

/** As the file has them: by incident angle, by outgoing angle, by azimuth, and by channel. */
export interface MeasuredValues {
  readonly channels: 1 | 3;
  readonly thetas: number;
  readonly phis: number;
  readonly values: Float32Array;
}

export interface Measurement {
  readonly reflection?: MeasuredValues;
  readonly transmission?: MeasuredValues;
}

interface Part {
  readonly thetas: number;
  readonly phis: number;
  /** RGB. */
  readonly values: Float32Array;
}

const BLACK: Part = { thetas: 1, phis: 1, values: new Float32Array(3) };

/** Reads the block of data at `start`, and says where it ends. */
function readBlock(file: Buffer, start: number, path: string): [MeasuredValues, number] {
  if (start + 12 > file.length) fail('the measurement is cut off in the header of its data', path);
  const [type, thetas, phis] = [0, 4, 8].map((offset) => file.readUInt32LE(start + offset));
  if (type > 1) fail(`the measurement's data has the type ${type}; expected 0 (scalar) or 1 (RGB)`, path);
  if (thetas === 0 || phis === 0) fail(`the measurement has a resolution of ${thetas} × ${phis}`, path);
  const channels = type === 0 ? 1 : 3;
  const end = start + 12 + 4 * channels * thetas * thetas * phis;
  if (end > file.length) {
    fail(`the measurement is cut off: ${thetas} × ${thetas} × ${phis} values need ${end} bytes`, path);
  }
  const values = new Float32Array(channels * thetas * thetas * phis).map((_, i) => {
    const offset = start + 12 + 4 * i;
    const value = file.readFloatLE(offset);
    if (!(Math.abs(value) < 1e20)) fail(`the measurement has the value ${value} at byte ${offset}`, path);
    return value;
  });
  return [{ channels, thetas, phis, values }, end];
}

function symmetric(measured: MeasuredValues | undefined): Part {
  if (!measured) return BLACK;
  const { channels, thetas, phis } = measured;
  const read = (a: number, b: number, phi: number, channel: number): number =>
    Math.max(measured.values[channels * ((a * thetas + b) * phis + phi) + (channel % channels)], 0);
  const values = new Float32Array(3 * thetas * thetas * phis);
  for (let a = 0, i = 0; a < thetas; a++) {
    for (let b = 0; b < thetas; b++) {
      for (let phi = 0; phi < phis; phi++) {
        for (let c = 0; c < 3; c++) values[i++] = (read(a, b, phi, c) + read(b, a, phi, c)) / 2;
      }
    }
  }
  return { thetas, phis, values };
}

export function readMeasurement(bytes: Uint8Array, path: string): Measurement {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (file.toString('latin1', 0, MAGIC.length + 1) !== `${MAGIC}\n`) {
    const what = describeImpostor(bytes) ?? `not an MBSDF file: its first line is not '${MAGIC}'`;
    fail(`this measurement is ${what}`, path);
  }
  const parts: MeasuredValues[] = [];
  for (let at = 0, end = file.indexOf('\n'); end >= 0; end = file.indexOf('\n', at)) {
    const line = file.toString('latin1', at, Math.min(end, at + 32));
    at = end + 1;
    if (Object.hasOwn(BLOCKS, line)) [parts[BLOCKS[line]], at] = readBlock(file, at, path);
  }
  if (parts.length === 0) fail('the measurement has no block of data', path);
  return { reflection: parts[0], transmission: parts[1] };
}

/** For light from the polar angle `from`, the RGB that each cell scatters: its corners' mean times its projected area. */
function scattered({ thetas, phis, values }: Part, from: number): Float64Array {
  const cells = new Float64Array(3 * thetas * phis);
  const sine2 = (theta: number): number => Math.sin((theta * Math.PI) / 2 / thetas) ** 2;
  for (let theta = 0, i = 0; theta < thetas; theta++) {
    const area = ((sine2(theta + 1) - sine2(theta)) * Math.PI) / phis;
    const [near, far] = [theta, Math.min(theta + 1, thetas - 1)].map((row) => 3 * phis * (from * thetas + row));
    for (let phi = 0; phi < phis; phi++) {
      const [left, right] = [3 * phi, 3 * Math.min(phi + 1, phis - 1)];
      for (let c = 0; c < 3; c++) {
        const sum =
          values[near + left + c] + values[near + right + c] + values[far + left + c] + values[far + right + c];
        cells[i++] = (area * sum) / 4;
      }
    }
  }
  return cells;
}

/** A part's words, and its albedos among them. */
function packPart(part: Part): { words: Int32Array; albedos: Float32Array } {
  const { thetas, phis, values } = part;
  const cells = thetas * phis;
  const words = new Int32Array(2 + 3 * thetas + thetas * (cells + 1) + values.length);
  words.set([thetas, phis]);
  const floats = new Float32Array(words.buffer);
  const albedos = floats.subarray(2, 2 + 3 * thetas);
  for (let from = 0; from < thetas; from++) {
    // A row serves the angles up to the next one.
    const [near, far] = [from, Math.min(from + 1, thetas - 1)].map((theta) => scattered(part, theta));
    const sums = [0, 0, 0];
    const running = new Float64Array(cells + 1);
    for (let cell = 0; cell < cells; cell++) {
      running[cell + 1] = running[cell];
      for (let c = 0; c < 3; c++) {
        sums[c] += near[3 * cell + c];
        running[cell + 1] += near[3 * cell + c] + far[3 * cell + c];
      }
    }
    albedos.set(sums, 3 * from);
    const total = running[cells];
    const cumulative = running.map((sum, cell) =>
      total > 0 ? ((1 - EVEN_SHARE) * sum) / total + (EVEN_SHARE * cell) / cells : cell / cells,
    );
    floats.set(cumulative, 2 + 3 * thetas + from * (cells + 1));
  }
  floats.set(values, floats.length - values.length);
  return { words, albedos };
}

/** The factor that brings the sum of some parts' albedos to 1, in the channel and at the angle where it is greatest. */
function limitOf(...albedos: Float32Array[]): number {
  const at = (table: Float32Array, angle: number, channel: number): number => {
    const rows = table.length / 3;
    const row = Math.min(Math.floor(angle * rows), rows - 1);
    const t = angle * rows - row;
    return (1 - t) * table[3 * row + channel] + t * table[3 * Math.min(row + 1, rows - 1) + channel];
  };
  let most = 1e-20;
  for (const { length } of albedos) {
    for (let i = 0; i < length; i++) {
      const sum = albedos.reduce((total, table) => total + at(table, (i - (i % 3)) / length, i % 3), 0);
      most = Math.max(most, sum);
    }
  }
  return 1 / most;
}

export function packMeasurement(bytes: Uint8Array, path: string): Int32Array {
  const measured = readMeasurement(bytes, path);
  const [reflection, transmission] = [measured.reflection, measured.transmission].map(symmetric).map(packPart);
  const second = HEADER + reflection.words.length;
  const words = new Int32Array(second + transmission.words.length);
  words.set([HEADER, second]);
  const [r, t] = [reflection.albedos, transmission.albedos];
  new Float32Array(words.buffer).set([limitOf(r), limitOf(t), limitOf(r, t)], 2);
  words.set(reflection.words, HEADER);
  words.set(transmission.words, second);
  return words;
}
