import { createRequire } from 'node:module';
import { packagePath } from '../io/files.js';

/** Loads a decoder's package, which few scenes need and the bundle leaves out. `T` is what is used of it. */
export function importPackage<T>(name: string): Promise<T> {
  const path = packagePath('dist/image/import-package.cjs');
  return createRequire(path)(path)(name);
}
