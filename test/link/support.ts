import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Library, LinkUnit } from '../../src/index.js';
import { findClang } from '../../src/jit/toolchain.js';
import { NO_CLANG } from '../support/run.js';

export const withClang = test.skipIf(NO_CLANG);

/** The targets whose code `at` can run on this machine. */
export const RUNNABLE = NO_CLANG ? ['wasm'] : ['native', 'wasm'];

export const FILE = join(import.meta.dirname, 'materials.mdl');
export const module = await new Library().load(FILE);

export const compiled = (name, args = {}, options = {}) => module.definition(name).call(args).compile(options);

/** A unit with one function's value, under the name `f`. It is native, unless the options say. */
export function buildValue(name, options = {}) {
  return new LinkUnit({ target: 'native', ...options }).add(compiled(name), [''], { name: 'f' }).build();
}

export function expectClose(actual, expected, tolerance = 1e-5) {
  expect(actual).toHaveLength(expected.length);
  for (const [i, value] of expected.entries()) {
    expect(Math.abs(actual[i] - value), `${actual} against ${expected}`).toBeLessThan(
      tolerance * (1 + Math.abs(value)),
    );
  }
}

/** Builds a C program against `unit.h` and `unit.so` in a folder. Gives the numbers of each line that it prints. */
export function runC(folder, source, flags = []) {
  writeFileSync(join(folder, 'main.c'), `#include <stdio.h>\n#include <stddef.h>\n#include "unit.h"\n${source}`);
  const args = ['-std=c11', '-Wall', '-Werror', ...flags, 'main.c', join(folder, 'unit.so'), '-o', 'main'];
  execFileSync(findClang(), args, { cwd: folder });
  const lines = execFileSync(join(folder, 'main'), { cwd: folder, encoding: 'utf8' }).trim().split('\n');
  return lines.map((line) => line.trim().split(' ').map(Number));
}
