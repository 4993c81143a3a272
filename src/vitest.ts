// `import 'mdltrace/vitest'` adds the matcher `toMatchGolden` to vitest.
import { dirname, resolve } from 'node:path';
import { expect } from 'vitest';
import { Golden, type GoldenOptions, type Updates } from './api/rendering/golden.js';
import { checkValue, PATH } from './api/rendering/rules.js';

export type { GoldenOptions };

declare module 'vitest' {
  interface Matchers<T> {
    /**
     * Holds an image from `render` against an EXR, by z-tests. The path is relative to the test's file. A missing one
     * is rendered with more samples, except in CI, and so is one that differs if vitest runs with `--update`.
     */
    toMatchGolden(path: string, options?: GoldenOptions): Promise<void>;
  }
}

/** What vitest does with snapshots: `all` with `--update`, else `none` in CI, else `new`. */
function updatesOf(snapshotState: object): Updates {
  // Before it had a getter for this, vitest had only the private field.
  const state = snapshotState as { snapshotUpdateState?: Updates; _updateSnapshot?: Updates };
  return state.snapshotUpdateState ?? state._updateSnapshot ?? 'none';
}

expect.extend({
  async toMatchGolden(received: unknown, path: string, options: GoldenOptions = {}) {
    const { isNot, testPath, snapshotState } = this;
    const image = await received;
    checkValue('the golden image', path, PATH);
    const golden = new Golden(image, resolve(testPath ? dirname(testPath) : '', path), options);
    const { agree, message } = await (isNot ? golden.judge() : golden.match(updatesOf(snapshotState)));
    return { pass: agree, message: () => message };
  },
});
