import { describe, expect, test } from 'vitest';
import { check, messages, run } from './support.js';

const f32 = Math.fround;

// The expected values come from the examples and rules of the specification.
describe('an expression has its value', () => {
  test.each([
    ['1 + 2 * 3 - 8 / 4 % 3', 5],
    ['1 << 2 + 1 | 1 ^ 3 & 2', 11],
    ['int4(010, 0x1F, 09, 0xFFFFFFFF)', [8, 31, 9, -1]],
    ['int4(-7 / 2, -7 % 2, -8 >> 1, -8 >>> 28)', [-3, -1, -4, 15]],
    ['int3(2147483647 + 1, 65537 * 65537, ~5)', [-2147483648, 131073, -6]],
    ['float4(1., .5, 2e1, 1.5f)', [1, 0.5, 20, 1.5]],
    ['16777216.0 + 1.0', 16777216],
    ['16777216.0d + 1.0', 16777217],
    ['double2(0.1, -0.1)', [0.1, -0.1]],
    ['double(0.1 * 1.0)', f32(0.1)],
    ['int2(float2(-1.9, 1.9))', [-1, 1]],
    ['bool3(float3(0, true, 2.0))', [false, true, true]],
    ['float3(1, 2, 3) - 1', [0, 1, 2]],
    ['float3(z: 3, x: 1, y: 2)', [1, 2, 3]],
    ['float3(color(g: 2, r: 1, b: 3) * 2)', [2, 4, 6]],
    ['bool3(true, false, true) && true', [true, false, true]],
    ['int3(1) == 1 && float2(1, 2) != float2(1, 3)', true],
    [
      'float3x2(1.0)',
      [
        [1, 0],
        [0, 1],
        [0, 0],
      ],
    ],
    ['float3x2(1, 2, 3, 4, 5, 6) * float3(1, 0, 2)', [11, 14]],
    ['float2(1, 2) * float3x2(1, 2, 3, 4, 5, 6)', [5, 11, 17]],
    [
      'float2x2(1, 2, 3, 4) * float2x2(0, 1, 1, 0)',
      [
        [3, 4],
        [1, 2],
      ],
    ],
    ['float2x2(2.0) == 2.0', true],
    ['float4x3(1, 0, 0, 0, 1, 0, 0, 0, 1, 0, .5, 0)[3][1]', 0.5],
    ['"a\\n" "\\x41\\101\\u00e9\\xc3\\xa9\\""', 'a\nAAéé"'],
    ['int[](4, 5, 6)[1] + int[2]()[0]', 5],
    ['true ? 1 : 2.5', 1],
    ['operator-(y: 1, x: 3) + operator?(false, 1, 2) + operator[](int[](7), 0) + operator-(1)', 10],
    ['let { int a = 2, b = a + 1; auto c = a * b; } in c', 6],
    ['let float a(3); in a /* nested /* comment */ */ // and another\n', 3],
    ['texture_2d("") == texture_2d()', true],
    ['math::max(1, 2.5) + math::abs(-1)', 3.5],
  ])('%s', (expression, value) => {
    expect(run(`auto f() = ${expression};`)).toEqual(value);
  });
});

describe('a function computes its result', () => {
  test.each([
    [
      'loops and jumps',
      'int f() { int s; for (int i = 0; ; ++i) { if (i == 2) continue; if (i > 4) break; s += i; } do s *= 2; while (false); while (s < 20) s++; return s; }',
      20,
    ],
    [
      'a switch falls through',
      'int f() { int s = 0; switch (2) { case 1: s = 5; default: s += 1; case 3: s += 2; break; case 4: s = 9; } return s; }',
      3,
    ],
    [
      'a switch over a whole enum needs no more',
      'enum e { a, b }; int g(e x) { switch (x) { case a: return 1; case b: return 2; } } int f() = g(b);',
      2,
    ],
    ['an endless loop needs no more', 'int f() { int i; while (true) if (++i == 3) return i; }', 3],
    ['an assignment is a variable', 'int2 f() { int a, b = 5; (a = 2) += 3; ++++b; return int2(a++, b); }', [5, 7]],
    ['a scalar fills an assigned vector', 'float2 f() { float2 v; v = 2; v.y /= 4; return v; }', [2, 0.5]],
    [
      'an index out of range is harmless',
      'int3 f() { int[2] a(1, 2); int i = 2; a[i] = 9; return int3(a[1], a[i], 1 / a[i]); }',
      [2, 0, 0],
    ],
    ['arguments are copies', 'int g(int[2] a) { a[0] = 7; return a[0]; } int f() { int[2] a; return g(a) + a[0]; }', 7],
    [
      'defaults read earlier parameters',
      'float3 g(float a, float b = 1.0, float c = a + b,) = float3(a, b, c); auto f() = g(b: 3, a: 2,);',
      [2, 3, 5],
    ],
    [
      'a default is a constructor call',
      'struct s { int a; }; auto g(int i = 2.5, double2 d = 1.0, s x = 3) = d * i * x.a; auto f() = g();',
      [6, 6],
    ],
    [
      'a field reads earlier fields',
      'struct s { int a = 1; int b = a + 1; int c = a + b; }; s f() = s(a: 10, b: s(2).c);',
      [10, 5, 15],
    ],
    [
      'an enum counts on, and defaults to its first value',
      'enum e { a = 2, b = a - 1, c, }; int3 f() = int3(e(), b, c);',
      [2, 1, 2],
    ],
    [
      'deferred sizes',
      'float[n] g(int[<n>] a, float[n] b = float[n]()) { for (int i; i < n; ++i) b[i] += a[i] * n; return b; } float[2] f() = g(int[](1, 2));',
      [2, 4],
    ],
    [
      'a deferred size from its default',
      'int g(float[<n>] a = float[](1, 2, 3)) = n; int f() = g() * 10 + g(float[0]());',
      30,
    ],
    [
      'a prototype',
      'int g(int[<n>] a, int b = 2); int f() = g(int[](5)); int g(int[<m>] a, int b) { return a[m - 1] * b; }',
      10,
    ],
    [
      'a variant',
      'int g(int a, int b = a + 1, int c = 0) = a * 100 + b * 10 + c; int h(*) = let int k = 3; in g(c: k); int f() = h(1);',
      123,
    ],
    [
      'a variant of a variant',
      'int g(int a = 1, int b = a) = a * 10 + b; int h(*) = g(a: 3); int i(*) = h(a: 2); int f() = i();',
      23,
    ],
    [
      'cast',
      'enum a { x, y }; enum b { u = 1, v = 0 }; struct s { a e; }; struct t { b g; }; bool f() = cast<t[1]>(s[](s(y)))[0].g == u;',
      true,
    ],
    [
      'local types and constants',
      'int f() { const int n = 2; typedef int[n] pair; struct s { pair p; }; s v; v.p[1] = n; { int n = 5; v.p[0] = n; } return v.p[0] * v.p[1]; }',
      10,
    ],
    [
      'constants call ::math',
      'const int n = math::max(2, 3); const float[n] a(1, 2, math::sqrt(9.0)); float f() = a[2];',
      3,
    ],
    [
      'categories convert by field name',
      'struct_category c; struct a in c { int x; float f; }; struct b in c { double f; int x; float g = 4; }; b f() = a(1, 3.5);',
      [0, 1, 4],
    ],
    [
      'declarative functions',
      'declarative struct p { bsdf b; int n; }; declarative p g(bsdf b) = p(b, 2); int f() = g(bsdf()).n;',
      2,
    ],
    ['words that the MDL SDK leaves free', 'int f() { int lambda = 1, package = 2; return lambda + package; }', 3],
  ])('%s', (_, declarations, value) => {
    expect(run(declarations)).toEqual(value);
  });
});

describe('overloads are chosen as in section 12.5', () => {
  const overloads = `int g(float x) = 2; int g(double x) = 3;
    int h(int a = 0, float b = 0) = 1; int h(float b = 0, float a = 0) = 2;
    int p(float[<n>] a, float[<m>] b) = 1; int p(float[<n>] a, float[n] b) = 2; int p(float[2] a, float[2] b) = 3;
    int q(int a) = 1; int q(int a, int b = 0) = 2;`;
  test.each([
    ['g(1)', 2],
    ['g(1.0d)', 3],
    ['h(1)', 1],
    ['h(1.0)', 2],
    ['h(a: 1)', 1],
    ['h(1, b: 1.0)', 1],
    ['p(float[1](), float[3]())', 1],
    ['p(float[3](), float[3]())', 2],
    ['p(float[2](), float[2]())', 3],
    ['q(1)', 1],
  ])('%s', (call, chosen) => {
    expect(run(`${overloads} int f() = ${call};`)).toBe(chosen);
  });

  test('h() is ambiguous', () => {
    expect(messages(check(`${overloads} int f() = h();`).errors)).toEqual([expect.stringContaining('ambiguous')]);
  });
});

test.each([
  ['color f() = color(1) * float3(2);', [2, 2, 2]],
  ['float3 g(float3 v) = v; float3 f() = g(2.0);', [2, 2, 2]],
  ['color f() { return 2.0; }', [2, 2, 2]],
])('a conversion that the MDL SDK tolerates is a warning: %s', (declarations, value) => {
  expect(messages(check(declarations).warnings)).toEqual([expect.stringContaining('becomes')]);
  expect(run(declarations)).toEqual(value);
});

describe('each version has its own rules', () => {
  const surface = (bsdf) => `material m() = material(surface: material_surface(${bsdf}));`;
  test.each([
    [
      '1.0',
      '1.1',
      'material m() = material(surface: material_surface(emission: material_emission(mode: intensity_power)));',
    ],
    ['1.1', '1.2', 'int g() { return state::object_id(); }'],
    ['1.2', '1.3', 'module [[ anno::hidden() ]];'],
    ['1.4', '1.5', 'material m() = material(hair: hair_bsdf());'],
    ['1.5', '1.6', 'int g() = 1;'],
    ['1.5', '1.6', surface('df::simple_glossy_bsdf(0.1, multiscatter_tint: color(1))')],
    ['1.6', '1.7', 'int g() { auto x = 1; return x; }'],
    ['1.6', '1.7', 'material m() = material(volume: material_volume(emission_intensity: color(1)));'],
    ['1.6', '1.7', 'bool g() { return tex::texture_isvalid(texture_2d("", tex::gamma_srgb, "R")); }'],
    ['1.7', '1.8', 'int g() = operator+(1, 2);'],
    ['1.8', '1.9', 'bsdf g() = bsdf();'],
    ['1.8', '1.9', 'declarative struct s { int a; };'],
    ['1.8', '1.9', 'struct_category c;'],
    ['1.8', '1.9', 'declarative int g() = 1;'],
  ])('%s lacks what %s has: %s', (older, newer, declarations) => {
    expect(messages(check(declarations, older).errors)).toContainEqual(expect.stringContaining(`needs 'mdl ${newer}'`));
    expect(check(declarations, newer).errors).toEqual([]);
  });

  test('positional arguments follow the signature of the version', () => {
    const old = surface('df::simple_glossy_bsdf(0.1, 0.1, color(1), float3(1, 0, 0), df::scatter_transmit)');
    expect(check(old, '1.5').errors).toEqual([]);
    expect(messages(check(old, '1.6').errors)).toEqual([expect.stringContaining('was removed in MDL 1.6')]);
  });

  test('later keywords are names in earlier versions', () => {
    expect(
      run('int f() { int cast = 1, declarative = 2, hair_bsdf = 3; return cast + declarative + hair_bsdf; }', '1.4'),
    ).toBe(6);
  });

  test('1.11 is accepted, and 1.12 is not', () => {
    expect(run('int f() = 1;', '1.11')).toBe(1);
    expect(messages(check('', '1.12').errors)).toEqual([expect.stringContaining('1.12 is not supported')]);
  });
});

describe('uniform and varying', () => {
  const g = 'float g(uniform float a) { return a; } float v() { return state::position().x; }';
  test.each([
    'float f(uniform float a) { float b = a * 2; for (int i = 0; i < 3; ++i) b += 1; return g(math::sin(b)); }',
    'float f() { if (v() > 0) { float b = 1; b = 2; return g(b); } return 0; }',
    'struct s { uniform float a; float b; }; float f() { return g(s(1, v()).a); }',
    'float f() uniform { return g(state::meters_per_scene_unit()); }',
    'material m(material base) = base.thin_walled ? base : material();',
  ])('accepts %s', (declarations) => {
    expect(check(`${g} ${declarations}`).errors).toEqual([]);
  });

  test.each([
    'float f(float a) { return g(a); }',
    'float f() { float b = 1; float c = g(b); b = v(); return c; }',
    'float f() { float b = 1; if (v() > 0) b = 2; return g(b); }',
    'float f() { uniform float b = v(); return b; }',
    'float f() { varying float b = 1; return g(b); }',
    'uniform float f() { return v(); }',
    'float h(float a = v()) { return a; } float f() uniform { return h(); }',
    'material m(bool b) = b ? material() : material();',
    'float f(texture_2d t) { return 1; }',
  ])('refuses %s', (declarations) => {
    expect(messages(check(`${g} ${declarations}`).errors)).toEqual([expect.stringContaining('must be uniform')]);
  });

  test('MDL 1.0 gets a warning instead', () => {
    const { errors, warnings } = check(`${g} float f() { return g(v()); }`, '1.0');
    expect([errors, messages(warnings)]).toEqual([[], [expect.stringContaining('must be uniform')]]);
  });

  test('a function is varying through its calls', () => {
    const { functions } = check(`${g} float a() = v(); float b() = g(1);`).result;
    expect(['a', 'b'].map((name) => functions.get(name)[0].frequency)).toEqual(['varying', 'uniform']);
  });
});

describe('annotations', () => {
  test('keep their arguments, with defaults filled in', () => {
    const { result } = check(
      'annotation note(float x, string s = "d"); int f(int a [[ note(1), anno::hard_range(0, 2.5), ]]) = a;',
    );
    const { annotations } = result.functions.get('f')[0].parameters[0];
    expect(annotations.map(({ name, args }) => [name, ...args.map(({ value }) => value)])).toEqual([
      ['::m::note', 1, 'd'],
      ['::anno::hard_range', 0, 2.5],
    ]);
  });

  test('that are faulty are dropped, with one warning each', () => {
    const { result, warnings } = check(
      'int f() [[ anno::autor("a"), anno::author(1), anno::autor("b"), intrinsic("abs"), anno::hidden() ]] = 1;',
    );
    expect(result.functions.get('f')[0].annotations.map(({ name }) => name)).toEqual(['::anno::hidden']);
    expect(result.functions.get('f')[0].intrinsic).toBeUndefined();
    expect(warnings).toHaveLength(3);
  });
});

test('::debug does nothing and gives true; ::std has all standard modules', () => {
  const body =
    'debug::print(std::PI) && debug::assert(false, "no") && debug::breakpoint() && std::INT_MIN - 1 == std::INT_MAX';
  expect(run(`import ::debug::*; import ::std::*; bool f() = ${body};`)).toBe(true);
});

test('::limits has the limits of IEEE 754', () => {
  const values = run('using ::limits import *; double4 f() = double4(FLOAT_MIN, FLOAT_MAX, DOUBLE_MIN, DOUBLE_MAX);');
  expect(values).toEqual([2 ** -126, (2 - 2 ** -23) * 2 ** 127, 2 ** -1022, Number.MAX_VALUE]);
});

test('what needs the state or never ends is not constant', () => {
  expect(run('float3 f() = state::normal();')).toBeUndefined();
  expect(run('int f() { while (true) {} }')).toBeUndefined();
});

test('of the standard functions, only those of ::math and the constructor of a spectrum are constant', () => {
  const faults = (value) => messages(check(`import ::base::*; const auto c = ${value};`).errors);
  expect(faults('base::gloss_to_rough(0.5)')).toEqual([expect.stringContaining('only the functions of ::math')]);
  expect(faults('color(float[](400, 700), float[](1, 1)) * math::sin(1.0)')).toEqual([]);
});
