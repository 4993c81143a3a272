import { type ZipOptions, zipSync } from 'fflate';
import { fail } from '../../io/diagnostics.js';
import { writeAtomically } from '../../io/files.js';

/** What a ZIP file of version 2.0 can hold, less some room for its directory. */
const SIZE_LIMIT = 2 ** 31 - 2 ** 24;
const MEMBER_LIMIT = 0xffff;
/** Every member has this time, so that the same content gives the same file. */
const TIME = new Date(2000, 0, 1);

/** Writes a header and a ZIP file. Only modules are compressed, as the specification wants of images and manifests. */
export function writeContainer(
  file: string,
  header: Uint8Array,
  members: ReadonlyMap<string, Uint8Array>,
  extraFields?: (name: string) => ZipOptions['extra'],
): void {
  const size = [...members.values()].reduce((sum, { length }) => sum + length, 0);
  if (size > SIZE_LIMIT || members.size > MEMBER_LIMIT)
    fail(`'${file}' would hold ${members.size} files of ${size} bytes; the limits are ${MEMBER_LIMIT} files and 2 GB`);
  const entries = [...members].map(([name, bytes]) => {
    const options: ZipOptions = { level: name.endsWith('.mdl') ? 6 : 0, mtime: TIME, extra: extraFields?.(name) };
    return [name, [bytes, options]];
  });
  writeAtomically(file, Buffer.concat([header, zipSync(Object.fromEntries(entries))]));
}
