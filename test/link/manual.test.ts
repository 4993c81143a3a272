import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { findClang } from '../../src/jit/toolchain.js';
import { folderWith } from '../support/scenes.js';
import { withClang } from './support.js';

const page = readFileSync(packagePath('docs/api.md'), 'utf8');
const blocks = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text).join('\n');

withClang(
  'the TypeScript of docs/api.md passes the package’s type declarations, and prints what its comments say',
  () => {
    const compilerOptions = {
      strict: true,
      module: 'NodeNext',
      target: 'ES2023',
      types: ['node'],
      typeRoots: [packagePath('node_modules/@types')],
    };
    const pathOf = folderWith({
      'paints.mdl': blocks('mdl'),
      'examples.mts': blocks('ts'),
      'refused.mts': `import { LinkUnit } from 'mdltrace';
      // @ts-expect-error
      new LinkUnit({ target: 'native', write_bitcode: true });
      // @ts-expect-error
      new LinkUnit({ target: 'llvm', opt_level: 3 });`,
      'tsconfig.json': { compilerOptions, files: ['examples.mts', 'refused.mts'] },
    });
    mkdirSync(pathOf('node_modules'));
    symlinkSync(packagePath(''), pathOf('node_modules/mdltrace'));
    const run = (file, args) => execFileSync(file, args, { cwd: pathOf(), encoding: 'utf8' });
    expect(run('sh', ['-c', '"$0" || true', packagePath('node_modules/.bin/tsc')])).toBe('');
    const printed = [...blocks('ts').matchAll(/^\/\/ (.*)$/gm)].map(([, line]) => `${line}\n`);
    expect(run(process.execPath, ['examples.mjs'])).toBe(printed.join(''));
  },
);

withClang('its commands build its C program, which prints the diffuse part of the paint', () => {
  const pathOf = folderWith({ 'paints.mdl': blocks('mdl'), 'main.c': blocks('c') });
  const script = `set -e; mdltrace() { "$NODE" "$BIN" "$@"; }; cc() { "$CLANG" "$@"; }\n${blocks('sh')}`;
  const env = { ...process.env, NODE: process.execPath, BIN: packagePath('bin/mdltrace.js'), CLANG: findClang() };
  const printed = execFileSync('sh', ['-c', script], { cwd: pathOf(), encoding: 'utf8', env });
  expect(Number(printed)).toBeCloseTo((0.75 * 0.8) / Math.PI, 3);
});
