import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { packagePath } from '../io/files.js';
import { cacheFolder, entryPath, readEntry, writeEntry } from '../jit/cache.js';

// Loading some 400 modules takes longer than all else before a render's first sample. So the commands run from one
// script, which scripts/bundle.js makes, and what V8 compiles of it is kept in the cache.

/** Its value is a function of `module`, `require` and `__filename`. */
const BUNDLE = packagePath('dist/bundle/commands.cjs');

type Commands = typeof import('./main.js');

/** A cache that cannot be used only costs time. If a command needs it, that command says so. */
function unlessItFails<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

function loadBundle(args: readonly string[]): Commands {
  const identity = [BUNDLE, statSync(BUNDLE).ctimeMs, process.version, process.arch, process.execArgv, args[0]];
  const path = unlessItFails(() => entryPath(cacheFolder(), identity, 'v8'));
  const cachedData = path === undefined ? undefined : readEntry(path);
  const script = new Script(readFileSync(BUNDLE, 'latin1'), { filename: BUNDLE, cachedData });
  // V8 compiles a function when it is first called, so it is asked at the end of a run that did some work.
  if (path && (!cachedData || script.cachedDataRejected) && !args.some((arg) => arg === '--help' || arg === '-h'))
    process.once('exit', (code) => code === 0 && unlessItFails(() => writeEntry(path, script.createCachedData())));
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(BUNDLE), BUNDLE);
  return module.exports as Commands;
}

export function main(argv: string[]): Promise<void> {
  if (process.versions.v8.startsWith('11.3.')) {
    // The V8 of Node.js 20 optimises much of the compiler just as that is done, on the core that clang needs.
    setFlagsFromString('--interrupt-budget=700000');
    // The back end wasm would set this later, and V8's cached code holds only for the flags that it was made with.
    setFlagsFromString('--experimental-wasm-relaxed-simd');
  }
  // Left alone, V8 lets its heap grow to four times what is in use, which would be most of a large scene's memory.
  setFlagsFromString('--heap-growing-percent=30');
  return loadBundle(argv.slice(2)).main(argv);
}
