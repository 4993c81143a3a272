import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fail } from '../io/diagnostics.js';
import { temporaryPath, writeAtomically } from '../io/files.js';

import { cacheFolder } from './cache-folder.js';

export { cacheFolder };

// What the compiler has made, named by a hash of all that went into it. Each entry has a file beside it with the hash
// of its content. Both appear by renaming, so processes share a folder without locks; at worst two do the same work.

const DEFAULT_MEGABYTES = 1024;
/** An entry that was used this recently may be about to be loaded, and is kept whatever the bound. */
const IN_USE_MS = 10 * 60_000;
const ABANDONED_MS = 24 * 3_600_000;

/** An entry, its hash, its source or one of their temporary files. No other file in the folder is ever removed. */
const OWN_FILE = /^\.?([0-9a-f]{32})\.[\w.]+$/;

function boundInBytes(): number {
  const given = process.env.MDLTRACE_CACHE_SIZE;
  const megabytes = given ? Number(given) : DEFAULT_MEGABYTES;
  return megabytes >= 0
    ? megabytes * 2 ** 20
    : fail(`MDLTRACE_CACHE_SIZE must be a number of megabytes, not '${given}'`);
}

export const hashOf = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

/** An entry's content, if it is there and whole. It then counts as used. */
export function readEntry(path: string): Buffer | undefined {
  let content: Buffer;
  try {
    content = readFileSync(path);
    if (readFileSync(`${path}.sum`, 'latin1') !== hashOf(content)) return undefined;
  } catch {
    return undefined;
  }
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // A cache that is read-only still serves.
  }
  return content;
}

/** Removes a part of the cache. Windows refuses while a file is loaded or scanned for viruses; a later trim then takes it. */
export function discard(path: string): void {
  try {
    rmSync(path, { force: true, recursive: true });
  } catch {}
}

/** A folder within the cache that has no entries, to time the compiler with. The caller discards it. */
export function emptyCache(): string {
  const folder = cacheFolder('write');
  for (const name of readdirSync(folder).filter((each) => /^bench-\w{6}$/.test(each))) {
    const left = statSync(join(folder, name), { throwIfNoEntry: false });
    if (left && Date.now() - left.mtimeMs > ABANDONED_MS) discard(join(folder, name));
  }
  return mkdtempSync(join(folder, 'bench-'));
}

/** Removes the entries that were used longest ago until the rest fit the bound. */
function trimCache(folder: string, bound: number): void {
  const entries = new Map<string, { files: string[]; size: number; used: number }>();
  for (const name of readdirSync(folder)) {
    const [, key] = OWN_FILE.exec(name) ?? [];
    const file = key ? statSync(join(folder, name), { throwIfNoEntry: false }) : undefined;
    if (!file?.isFile()) continue;
    if (name.endsWith('.tmp') && Date.now() - file.mtimeMs > ABANDONED_MS) discard(join(folder, name));
    const { files = [], size = 0, used = 0 } = entries.get(key) ?? {};
    entries.set(key, { files: [...files, name], size: size + file.size, used: Math.max(used, file.mtimeMs) });
  }
  let total = [...entries.values()].reduce((sum, { size }) => sum + size, 0);
  for (const { files, size, used } of [...entries.values()].sort((a, b) => a.used - b.used)) {
    if (total <= bound || Date.now() - used < IN_USE_MS) return;
    for (const name of files) discard(join(folder, name));
    total -= size;
  }
}

/** The bytes that this process may add to a folder before it looks at the folder's size again. */
const allowances = new Map<string, number>();

/** Call this for each file that is added to the cache. Now and then it trims the folder to its size limit. */
function keepInBounds(path: string, bytes: number): void {
  const [folder, bound] = [dirname(path), boundInBytes()];
  const left = (allowances.get(folder) ?? 0) - bytes;
  allowances.set(folder, left < 0 ? bound / 32 : left);
  if (left < 0) trimCache(folder, bound);
}

export function writeEntry(path: string, content: Uint8Array): void {
  try {
    writeAtomically(path, content);
  } catch (error) {
    // Another process has made the same library meanwhile and loaded it, so Windows lets nothing take its place.
    if (readEntry(path)) return;
    throw error;
  }
  writeAtomically(`${path}.sum`, hashOf(content));
  keepInBounds(path, content.length);
}

export function entryPath(folder: string, identity: unknown, extension: string): string {
  return join(folder, `${hashOf(JSON.stringify(identity)).slice(0, 32)}.${extension}`);
}

const pending = new Map<string, Promise<void>>();

/** Has `make` write an entry to a temporary file, unless the entry is there and whole, or on its way. */
export async function provide(path: string, make: (temporary: string) => Promise<void>): Promise<void> {
  if (pending.has(path) || readEntry(path)) return pending.get(path);
  const temporary = temporaryPath(path);
  const made = make(temporary).then(() => {
    if (!readEntry(path)) writeEntry(path, readFileSync(temporary));
  });
  pending.set(path, made);
  try {
    await made;
  } finally {
    discard(temporary);
    pending.delete(path);
  }
}
