import { homedir } from 'node:os';
import { join } from 'node:path';

/** A path in the user's home, as a list of one. It is empty for a user without a home, as under `docker run --user`. */
export function inHome(...names: string[]): string[] {
  try {
    const home = homedir();
    return home ? [join(home, ...names)] : [];
  } catch {
    return [];
  }
}
