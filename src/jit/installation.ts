import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { packagePath } from '../io/files.js';
import { once } from '../io/once.js';

const MDL_FOLDERS = ['mdl/library', 'tracer', 'inspect', 'distill'];

function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return filesIn(path);
    return !path.endsWith('.ts') || import.meta.url.endsWith('.ts') ? [path] : [];
  });
}

/** The files of the compiler and of the built-in modules. */
export const compilerFiles = once((): string[] => {
  const code = ['../mdl', '../jit'].map((folder) => fileURLToPath(new URL(folder, import.meta.url)));
  return [...code, ...MDL_FOLDERS.map((folder) => packagePath(`src/${folder}`))].flatMap((folder) =>
    filesIn(folder).sort(),
  );
});

function digestOf(describe: (path: string) => string | Buffer): string {
  return compilerFiles()
    .reduce((hash, path) => hash.update(describe(path)), createHash('sha256'))
    .digest('hex');
}

/** Changes whenever one of those files does, and when the package is installed elsewhere. */
export const installationKey = once(() => digestOf((path) => `${path} ${statSync(path).ctimeMs}\n`));

/** Changes only with their content, but takes longer. */
export const contentKey = once(() => digestOf((path) => readFileSync(path)));
