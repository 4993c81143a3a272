import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/**
 * Vitest's global setup. It gives the tests, and all that they start, a temporary folder that goes when the run ends:
 * a worker or a command that is killed cannot remove its own files.
 */
export default function setup() {
  // The name is short because Slurm and Chromium put sockets below it, whose paths may have only 107 bytes.
  const folder = mkdtempSync(join(tmpdir(), 'mdl-'));
  Object.assign(process.env, { TMPDIR: folder, TEMP: folder });
  // Unlike a teardown, this also runs after Ctrl-C.
  process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
}
