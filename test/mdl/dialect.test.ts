import { existsSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { checkModules } from '../../src/mdl/modules/inspect.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { attempt, messages, printed, resultOf } from './support.js';

const load = (text) =>
  attempt((library) => library.loadText('::d', { path: 'd.mdl', text: `mdl 1.10; ${text}` }, { dialect: true }));

function modulesIn(folder, prefix) {
  const files = existsSync(packagePath(folder)) ? readdirSync(packagePath(folder), { recursive: true }) : [];
  return files.flatMap((file: string) =>
    file.endsWith('.mdl') ? prefix + file.slice(0, -4).split(/[/\\]/).join('::') : [],
  );
}

test.each([
  ...modulesIn('src/mdl/library', '::'),
  ...['tracer', 'inspect', 'distill'].flatMap((folder) => modulesIn(`src/${folder}`, `::kernels::${folder}::`)),
])('every part of %s checks', (name) => {
  expect(printed(attempt((library) => checkModules(library, [name])).errors)).toBe('');
});

test('libraries share the built-in modules', () => {
  expect(new ModuleLibrary().builtin('::math')).toBe(new ModuleLibrary().load('::math'));
});

test.each([
  [
    'each',
    'T g(U x) [[ each("T", "float float2"), each("U", "int int2") ]] = T(x) / 2; auto f() = g(int2(1, 3)) + g(1);',
    [1, 2],
  ],
  [
    'componentwise',
    'float g(float a, float b) = a - b; color g(color a, float b) [[ componentwise() ]]; color f() = g(color(1, 2, 3), 1.0);',
    [0, 1, 2],
  ],
  [
    'componentwise into an array',
    'int[2] g(int a) = int[](a, -a); int2[2] g(int2 a) [[ componentwise() ]]; auto f() = g(int2(1, 2));',
    [
      [1, 2],
      [-1, -2],
    ],
  ],
  ['components of a color', 'float f() { color c(1, 2, 3); c.y = c[2]; return c.y; }', 3],
  ['distributions in statements', 'bsdf f() { bsdf b; return b; }', null],
  [
    'bits',
    'int b(float x) [[ intrinsic("bits") ]]; float b(int x) [[ intrinsic("bits") ]]; float f() = b(b(1.0) + 0x00800000);',
    2,
  ],
  ['multiply_high', 'int g(int a, int b) [[ intrinsic("multiply_high") ]]; int f() = g(-1, -1);', -2],
  ['reverse_bits', 'int g(int a) [[ intrinsic("reverse_bits") ]]; int f() = g(6);', 0x60000000],
  [
    'halves of a double',
    'int h(double x) [[ intrinsic("high_bits") ]]; int l(double x) [[ intrinsic("low_bits") ]]; double g(int a, int b) [[ intrinsic("from_bits") ]]; double f() = g(h(0.1d) + 0x100000, l(0.1d));',
    0.2,
  ],
  ['a load is not constant', 'int g(string buffer, int word) [[ intrinsic("load") ]]; int f() = g("b", 0);', undefined],
])('the dialect has %s', (_, text, value) => {
  const { result, errors } = load(text);
  expect(errors).toEqual([]);
  expect(resultOf(result)).toEqual(value);
});

test('a removed overload calls its successor', () => {
  const { functions } = load(
    'int g(int a) [[ removed(1, 6) ]] = g(a, 5); int g(int a, int b = 0) [[ since(1, 6) ]] = a + b;',
  ).result;
  expect(functions.get('g').map(({ superseded }) => superseded)).toEqual([true, false]);
  expect([...functions.get('g')[0].calls.keys()]).toEqual([functions.get('g')[1]]);
});

test.each([
  ['int f() { return x; }', "'x' is not declared"],
  ['int f() { return 1 +; }', 'expected an expression'],
  ['int f();', 'has no body'],
  ['int f() = g(); int g() = f();', 'no recursion'],
  ['const int a = b; const int b = a;', 'depends on itself'],
  ['int f(int a = x) = a;', "'x' is not declared"],
])('checking in full finds the fault in %s', (text, fault) => {
  expect(messages(load(text).errors)).toContainEqual(expect.stringContaining(fault));
});
