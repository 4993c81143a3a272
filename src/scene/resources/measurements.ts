// Measured BSDFs in and out, as .mbsdf files (appendix B of the MDL specification).
import { fail } from '../../io/diagnostics.js';
import { Reader } from '../../io/reader.js';
import { Writer } from '../../io/writer.js';
import { MAGIC, type Measurement, readMeasurement } from '../../mdl/resources/measurement.js';

export function importMeasurement(from: string | Reader): Measurement {
  const { bytes, path } = typeof from === 'string' ? Reader.open(from) : from;
  return readMeasurement(bytes, path);
}

export function exportMeasurement({ reflection, transmission }: Measurement, path: string): void {
  if (!reflection && !transmission) fail('a measurement needs a reflection or a transmission', path);
  const writer = new Writer();
  writer.writeLine(MAGIC);
  for (const [name, part] of Object.entries({ REFLECTION: reflection, TRANSMISSION: transmission })) {
    if (!part) continue;
    const { channels, thetas, phis, values } = part;
    if (values.length !== channels * thetas * thetas * phis)
      fail(`the measurement has ${values.length} values, not ${channels} × ${thetas} × ${thetas} × ${phis}`, path);
    const block = Buffer.alloc(12 + 4 * values.length);
    for (const [i, word] of [Number(channels === 3), thetas, phis].entries()) block.writeUInt32LE(word, 4 * i);
    for (const [i, value] of values.entries()) block.writeFloatLE(value, 12 + 4 * i);
    writer.writeLine(`MBSDF_DATA_${name}=`);
    writer.write(block);
  }
  // What could not be read again is not written.
  readMeasurement(writer.bytes, path);
  writer.save(path);
}
