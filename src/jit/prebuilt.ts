import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { packagePath, writeAtomically } from '../io/files.js';
import { entryPath } from './cache.js';

// WebAssembly is the same on every machine. So the build makes the programs that no scene changes, and a first render
// lowers only its materials.

const FOLDER = packagePath('dist/bundle/prebuilt');
/** Stands for the package's folder, which messages name. */
const PACKAGE = '\0';

/** While the build runs, the files that it still needs. */
let kept: Set<string> | undefined;

export const isPrebuilding = (): boolean => kept !== undefined;

function encode(_name: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return { base64: Buffer.from(value).toString('base64') };
  return typeof value === 'string' ? value.replaceAll(packagePath(''), PACKAGE) : value;
}

function decode(_name: string, value: unknown): unknown {
  if (typeof value === 'string') return value.replaceAll(PACKAGE, () => packagePath(''));
  return value instanceof Object && 'base64' in value ? Buffer.from(value.base64 as string, 'base64') : value;
}

function read<T>(path: string, compiler: () => string): T | undefined {
  try {
    const { madeBy, value } = existsSync(path) && JSON.parse(readFileSync(path, 'utf8'), decode);
    return madeBy && madeBy === compiler() ? value : undefined;
  } catch {
    // A damaged file only costs time.
    return undefined;
  }
}

/** What the build has made for a key, if it did so with the same `compiler`. Otherwise what `compute` gives. */
export function prebuiltOr<T>(key: unknown, compiler: () => string, compute: () => T): T {
  const path = entryPath(FOLDER, key, 'json');
  kept?.add(basename(path));
  const known = read<T>(path, compiler);
  if (known !== undefined) return known;
  const value = compute();
  if (kept) writeAtomically(path, JSON.stringify({ madeBy: compiler(), value }, encode));
  return value;
}

/** Keeps in the package all that `work` has remembered, and nothing else. */
export async function prebuild(work: () => Promise<void>): Promise<void> {
  mkdirSync(FOLDER, { recursive: true });
  const needed = new Set<string>();
  kept = needed;
  await work().finally(() => {
    kept = undefined;
  });
  for (const name of readdirSync(FOLDER)) if (!needed.has(name)) rmSync(join(FOLDER, name), { force: true });
}
