import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { positionOf } from '../../src/io/diagnostics.js';
import { packagePath } from '../../src/io/files.js';
import { walk } from '../../src/mdl/walk.js';
import { attempt, check, checkText, messages, printed, run } from './support.js';

const conformance = (name) => packagePath(`test/conformance/data/${name}`);
const lines = (diagnostics) => diagnostics.map(({ at }) => positionOf(at).line);

describe('the rejected suite', () => {
  const cases = Object.entries(JSON.parse(readFileSync(conformance('rejected.json'), 'utf8')));
  test.each(cases)('%s has one error, in line 3', (_, text) => {
    const { errors } = checkText(text);
    expect(lines(errors)).toEqual([3]);
    expect(printed(errors)).toMatchSnapshot();
  });
});

test.each([
  'int f() = lenght(float3(1));',
  'float f() = length(float3(1));',
  'float f() = maths::sin(1.0);',
  'flaot f() = 1.0;',
  'float f() = math::pow("a", 1);',
  'float f() = state::animation_time;',
  'float x = 1.0;',
  'int f() { int a[3]; return 0; }',
  '#include "a.h"',
  'int f() = 4294967296;',
  'const int c = 1 / 0;',
  'int g() = 1; const int c = g();',
  'int g(); int f() = g();',
  'int g(); int f() = g(); int g() = f();',
  'auto f() { return f(); }',
  'auto f(bool b) { if (b) return 1; return 1.0; }',
  'int f() { auto a = 1, b = 1.0; return a; }',
  'int f(int a) = 1; int f(int b) = 2;',
  'int f(int a) { int a; return a; }',
  'int f(int a = 1, int b) = 1;',
  'int f(int a) = a++;',
  'int f() { return let int a = 1; in a; }',
  'export int f(int a) = 1; int f(float a) = 2;',
  'int g() = 1; export int f(int a = g()) = a;',
  'material m() = material(); material m(int a) = material();',
  'float g(int a) = 1.0; int f(*) = g(1);',
  'struct s { int a; }; struct t { float a; }; t f() = cast<t>(s(1));',
  'struct_category c; struct a in c {}; struct b in c { a x; };',
  'float f(float[<n>] a, float[n] b) = f(float[1](), float[2]());',
  'int f() { int i; i += 0.5; return i; }',
  'bool f() = float2(1) < float2(2);',
  'int f(int a) { if (a) return 1; return 0; }',
  'bool f(uniform string s) = tex::texture_isvalid(texture_2d(s));',
  'using ::math import sine;',
  'import ::mdltrace::shading::*;',
])('says what is wrong with %s', (declarations) => {
  const { errors } = check(declarations);
  expect(lines(errors)).toEqual([3]);
  expect(
    printed(errors.map((error) => (error.message.includes('::mdltrace') ? { ...error, notes: [] } : error))),
  ).toMatchSnapshot();
});

test('one run finds errors of syntax and of meaning, each once and in order', () => {
  const { errors } = check(
    [
      'int a() { int x = (1 + ; int y = 2 return x; }',
      'int b() { return a() + unknown + 1; }',
      'int c() { float x = nothing; return x; }',
      'int d() { return b() + c() }',
      'material m() = let { bsdf p = ; bsdf q = p; } in material();',
      'material n() = m(1);',
    ].join('\n'),
  );
  expect(lines(errors)).toEqual([3, 3, 4, 5, 5, 6, 7, 8]);
});

test('a lost declaration or import causes no further errors', () => {
  expect(check('struct s { int a b; };\nint f(s x) = x.a;\nint g() = f(s());').errors).toHaveLength(1);
  expect(check('using ::nowhere import *; import ::gone::*;\nint f() = a() + gone::b();').errors).toHaveLength(2);
  expect(check('int f() { if (true) { return 1; \nexport int g() = 2;').errors).toHaveLength(1);
});

describe('limits', () => {
  const times = (count, make) => Array.from({ length: count }, (_, i) => make(i + 1, i)).join(' ');
  const N = 20000;
  test.each([
    ['parentheses', `int f() = ${'('.repeat(N)}1${')'.repeat(N)};`, '400 levels'],
    ['a chain of operators', `int f(int a) = a${' + a'.repeat(N)};`, '400 levels'],
    ['prefix operators', `bool f() = ${'!'.repeat(N)}true;`, '400 levels'],
    ['conditionals', `int f(bool b) = ${'b ? 1 : '.repeat(N)}0;`, '400 levels'],
    ['calls', `int f() = ${'int('.repeat(N)}1${')'.repeat(N)};`, '400 levels'],
    ['lets', `int f() = ${'let int a = '.repeat(N)}1${'; in a'.repeat(N)};`, '400 levels'],
    ['commas', `int f(int a) { return a${', a'.repeat(N)}; }`, '400 levels'],
    ['blocks', `int f() { ${'{'.repeat(N)}${'}'.repeat(N)} return 1; }`, '400 levels'],
    ['else if', `int f(bool b) { ${'if (b) return 1; else '.repeat(N)} return 0; }`, '400 levels'],
    ['a variable that changes', 'int f() { int[8193] a; a[0] = 1; return a[0]; }', 'changes is 8192'],
    ['an array', 'int f() { float3[30000] a; return 0; }', 'the limit is 65536'],
    [
      'structs that double',
      `struct s0 { int a; }; ${times(40, (i, j) => `struct s${i} { s${j} a; s${j} b; };`)}`,
      'the limit is 65536',
    ],
    [
      'structs in structs',
      `struct s0 { int a; }; ${times(N, (i, j) => `struct s${i} { s${j} a; };`)}`,
      'more than 100',
    ],
    ['a chain of calls', `int f0() = 1; ${times(N, (i, j) => `int f${i}() = f${j}();`)}`, 'more than 100'],
    [
      'a chain of defaults',
      `int f0() = 1; ${times(500, (i, j) => `int f${i}(int a = f${j}()) = a;`)}`,
      'over 400 levels',
    ],
    [
      'defaults that double',
      `int f0() = 1; ${times(60, (i, j) => `int f${i}(int a = f${j}() + f${j}()) = a;`)}`,
      'over 100000',
    ],
    ['errors', times(N, (i) => `int f${i}() = x${i};`), 'too many errors'],
    ['errors of syntax', '1; '.repeat(N), 'too many errors'],
  ])('%s', (_, declarations, limit) => {
    expect(messages(check(declarations).errors)).toContainEqual(expect.stringContaining(limit));
  });

  test('what is just within them works', () => {
    expect(run(`int f() = 0${' + 1'.repeat(390)};`)).toBe(390);
    expect(run(`int f() = ${'math::abs('.repeat(390)}1${')'.repeat(390)};`)).toBe(1);
    expect(run(`int f() { ${'if (false) return 1; else '.repeat(390)} return 2; }`)).toBe(2);
    expect(run(`int f0() = 0; ${times(98, (i, j) => `int f${i}() = f${j}() + 1;`)} int f() = f98();`)).toBe(98);
    expect(run(`const int[65536] a(${'7, '.repeat(65536)}); int f() = a[65535];`)).toBe(7);
  });
});

test('a damaged module gives errors or a sound tree, and never a crash', () => {
  const path = conformance('language.mdl');
  const tokens = readFileSync(path, 'utf8')
    .replace(/\/\/.*/g, '')
    .match(/\s*([\w.]+|::|\S)/g);
  const place = fc.nat(tokens.length - 1);
  const edit = fc.record({ at: place, drop: fc.nat(2), from: place, take: fc.nat(2) });
  let refused = 0;
  fc.assert(
    fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) => {
      const damaged = [...tokens];
      for (const { at, drop, from, take } of edits) damaged.splice(at, drop, ...tokens.slice(from, from + take));
      const { result } = attempt(
        (library) => library.loadText('::m', { path, text: damaged.join('') }),
        [conformance('')],
      );
      if (!result) refused++;
      for (const { body } of [...(result?.functions.values() ?? [])].flat()) {
        walk(body, (node) => {
          if ('type' in node && node.type.kind === 'error') throw new Error('an error went unreported');
        });
      }
    }),
    { seed: 1, numRuns: Number(process.env.RUNS ?? 300) },
  );
  expect(refused).toBeGreaterThan(150);
});
