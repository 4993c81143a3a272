import { createRequire } from 'node:module';
import type Koffi from 'koffi';

/** Foreign code runs on koffi's own stack. The compilers in GPU drivers recurse deeply, so it is as large as it may be. */
const STACK_BYTES = 16 << 20;

let loaded: typeof Koffi | undefined;

/** koffi, loaded on first use so that the JavaScript back end works without it. */
export function koffi(): typeof Koffi {
  if (loaded) return loaded;
  loaded = createRequire(import.meta.url)('koffi') as typeof Koffi;
  try {
    loaded.config({ sync_stack_size: STACK_BYTES });
  } catch {
    // The program around us has used koffi already, and its setting stays.
  }
  return loaded;
}
