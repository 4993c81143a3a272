// Modules import one another and name their resources by paths, so those inside a scene's file are put on disk.
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, sep } from 'node:path';
import { fail } from '../../io/diagnostics.js';

type Files = ReadonlyMap<string, Uint8Array>;

let scratch: string | undefined;
const unpacked = new Map<string, Files>();

/** A folder with these files, which lasts as long as the process. `from` is the file that held them. */
export function unpack(files: Files, from: string): string {
  if (!scratch) {
    const made = mkdtempSync(join(tmpdir(), 'mdltrace-'));
    process.once('exit', () => rmSync(made, { recursive: true, force: true }));
    scratch = made;
  }
  const hash = createHash('sha256');
  for (const [name, bytes] of files) hash.update(`${name}\0${bytes.length}\0`).update(bytes);
  // Messages about the files show this path, so it has the name that the user knows.
  const folder = join(
    scratch,
    `${basename(from)
      .replace(/[^\w.-]/g, '_')
      .slice(-60)}-${hash.digest('hex').slice(0, 12)}`,
  );
  for (const [name, bytes] of files) {
    const path = join(folder, name);
    if (!path.startsWith(folder + sep)) fail(`the path '${name}' leads out of this file`, from);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, bytes);
  }
  unpacked.set(folder, files);
  return folder;
}

/** The unpacked folder that a path lies in. An exporter must take its files along. */
export function unpackedAround(path: string): { folder: string; files: Files } | undefined {
  for (const [folder, files] of unpacked) if ((path + sep).startsWith(folder + sep)) return { folder, files };
  return undefined;
}
