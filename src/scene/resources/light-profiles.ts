// Light profiles in and out, as IES LM-63 files.
import { fail } from '../../io/diagnostics.js';
import { Reader } from '../../io/reader.js';
import { Writer } from '../../io/writer.js';
import { type Photometry, readIes } from '../../mdl/resources/ies.js';

/** Keeps lines under the standard's 256 characters. */
const NUMBERS_A_LINE = 10;

export function importLightProfile(from: string | Reader): Photometry {
  const { bytes, path } = typeof from === 'string' ? Reader.open(from) : from;
  return readIes(bytes, path);
}

export function exportLightProfile({ type, vertical, horizontal, candelas }: Photometry, path: string): void {
  if (candelas.length !== horizontal.length || candelas.some((plane) => plane.length !== vertical.length))
    fail(`the light profile needs ${horizontal.length} lists of ${vertical.length} candela values`, path);
  const writer = new Writer();
  writer.write('IESNA:LM-63-1995\r\nTILT=NONE\r\n');
  // One lamp of absolute photometry, with no size and with factors of 1.
  const lamp = [1, -1, 1, vertical.length, horizontal.length, 'CBA'.indexOf(type) + 1, 2, 0, 0, 0];
  for (const list of [lamp, [1, 1, 0], vertical, horizontal, ...candelas]) {
    for (let i = 0; i < list.length; i += NUMBERS_A_LINE)
      writer.write(`${list.slice(i, i + NUMBERS_A_LINE).join(' ')}\r\n`);
  }
  // What could not be read again is not written.
  readIes(writer.bytes, path);
  writer.save(path);
}
