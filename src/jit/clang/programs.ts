import { existsSync, realpathSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';

// Finding programs as a shell would.

export function foldersOnPath(): string[] {
  const entries = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  // Windows allows quotes around an entry.
  return entries.map((entry) => resolve(process.platform === 'win32' ? entry.replace(/^"(.*)"$/, '$1') : entry));
}

/** Where links lead, if anything is there. */
export function realPathOf(path: string): string | undefined {
  if (!existsSync(path)) return undefined;
  try {
    return realpathSync.native(path);
  } catch {
    // Some drives of Windows cannot tell.
    return path;
  }
}

/** What may follow a program's name in that of its file, in lower case. */
export function programEndings(): string[] {
  if (process.platform !== 'win32') return [''];
  return [...new Set(['.exe', ...(process.env.PATHEXT ?? '').toLowerCase().split(';').filter(Boolean)])];
}

/** The first file in these folders that a command's name stands for. */
export function findProgram(name: string, folders: readonly string[] = foldersOnPath()): string | undefined {
  const endings = programEndings();
  const files = endings.some((ending) => name.toLowerCase().endsWith(ending)) ? [name] : endings.map((e) => name + e);
  return folders.flatMap((folder) => files.map((file) => join(folder, file))).find((path) => existsSync(path));
}
