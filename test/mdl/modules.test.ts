import { delimiter, join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { evaluateConstant } from '../../src/mdl/constant/evaluate.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { archive, attempt, folderWith, mdle, messages, printed, resultOf } from './support.js';

const giving = (value) => `mdl 1.6; export int g() = ${value};`;
const load = (root, module, paths = ['']) =>
  attempt(
    (library) => library.load(module),
    paths.map((path) => join(root, path)),
  );

afterEach(() => vi.unstubAllEnvs());

describe('imports', () => {
  const files = {
    'x.mdl': giving(1),
    'a/x.mdl': giving(2),
    'a/b/x.mdl': giving(3),
    'top.mdl': giving(4),
    'my-pkg/ü 1.mdl': giving(5),
    'a/b/math.mdl': giving(6),
  };
  const importing = (version, imports, call) =>
    load(folderWith({ ...files, 'a/b/m.mdl': `mdl ${version}; ${imports}; int f() { return ${call}; }` }), '::a::b::m');

  test.each([
    ['1.6', 'import ::x::*', 'x::g()', 1],
    ['1.6', 'import ::a::x::g', '::a::x::g()', 2],
    ['1.6', 'import x::*', 'x::g()', 3],
    ['1.6', 'import .::x::*', 'x::g()', 3],
    ['1.6', 'import ..::x::*', 'x::g()', 2],
    ['1.6', 'using ..::..::x import g', 'g() + x::g()', 2],
    ['1.5', 'import top::*', 'top::g()', 4],
    ['1.5', 'import x::*', 'x::g()', 3],
    ['1.6', 'import math::*', 'math::g()', 6],
    ['1.6', 'import limits::*', 'limits::INT_MAX', 2147483647],
    ['1.6', 'using p = "my-pkg"; using u = "ü 1"; import ::p::u::*', 'p::u::g()', 5],
    ['1.7', 'using p = ::"my-pkg"::"ü 1"; using p import *', 'g()', 5],
    ['1.8', "import ::'my-pkg'::'ü 1'::*", "'my-pkg'::'ü 1'::g()", 5],
    ['1.6', 'using ::state import coordinate_space', 'coordinate_world', 2],
    [
      '1.6',
      'using ::std import *; using ::math import *; int max(int a, int b, int c) = max(a, max(b, c))',
      'max(1, 7, 3)',
      7,
    ],
    ['1.6', 'using ::x import *; int g() = 9', 'g() * 10 + x::g()', 91],
    ['1.0', 'using ::df import *; const int sheen_bsdf = 8', 'sheen_bsdf', 8],
  ])('in MDL %s: %s', (version, imports, call, value) => {
    const { result, errors } = importing(version, imports, call);
    expect(printed(errors)).toBe('');
    expect(resultOf(result)).toBe(value);
  });

  test.each([
    ['1.6', 'import top::*', "this import is relative, and there is no ::a::b::top; write '::top'"],
    ['1.6', 'import ..::..::..::x::*', 'leads above the search root'],
    ['1.2', 'import .::x::*', "needs 'mdl 1.3'"],
    ['1.8', 'using p = "my-pkg"', 'MDL 1.8 has no aliases'],
    ['1.7', "import ::'my-pkg'::'ü 1'::*", "needs 'mdl 1.8'"],
    ['1.8', "import ::'..'::x::*", 'cannot be the name of a package'],
    ['1.6', 'using ::x import *; using ::top import g', "'g' is imported from both ::x and ::top"],
    ['1.6', 'import .::m::*', '::a::b::m imports ::a::b::m'],
    ['1.6', 'import ::math::sin; const float c = math::cos(1.0)', "'math::cos' is not imported"],
  ])('in MDL %s not: %s', (version, imports, fault) => {
    expect(messages(importing(version, imports, '0').errors)).toContainEqual(expect.stringContaining(fault));
  });

  test('a re-export is the same declaration, and what is not exported stays hidden', () => {
    const root = folderWith({
      'p/impl.mdl': 'mdl 1.6; export struct s { int a = 3; }; export int g(s x) = x.a; int secret() = 1;',
      'p.mdl': 'mdl 1.6; export using .::p::impl import s, g;',
      'm.mdl': 'mdl 1.6; import ::p::*; import ::p::impl::*; int f() = p::g(p::impl::s());',
      'n.mdl': 'mdl 1.6; import ::p::impl::*; int f() = p::impl::secret();',
    });
    expect(resultOf(load(root, '::m').result)).toBe(3);
    expect(messages(load(root, '::n').errors)).toEqual(["::p::impl does not export 'secret'"]);
  });

  test('an error in a module that two others import is reported once, on every load', () => {
    const root = folderWith({
      'bad.mdl': 'mdl 1.6; export int g() = x;',
      'a.mdl': 'mdl 1.6; import ::bad::*; export int g() = bad::g();',
      'm.mdl': 'mdl 1.6; import ::a::*; import ::bad::*; int f() = a::g() + y;',
    });
    const library = new ModuleLibrary({ searchPaths: [root] });
    const expected = [expect.stringContaining("'x' is not"), expect.stringContaining("'y' is not")];
    for (const _ of [1, 2]) expect(messages(attempt(() => library.load('::m')).errors)).toEqual(expected);
  });

  test('a chain of imports has a limit', () => {
    const chain = Array.from({ length: 150 }, (_, i) => [`m${i}.mdl`, `mdl 1.6; import ::m${i + 1}::*;`]);
    expect(messages(load(folderWith(Object.fromEntries(chain)), '::m0').errors)).toEqual([
      expect.stringContaining('more than 100'),
    ]);
  });
});

describe('search roots', () => {
  test('-p comes before MDL_USER_PATH, and that before MDL_SYSTEM_PATH', () => {
    const root = folderWith({
      'p/a.mdl': giving(1),
      'u/a.mdl': giving(2),
      'u/b.mdl': giving(3),
      's/b.mdl': giving(4),
      's/c.mdl': giving(5),
    });
    vi.stubEnv('MDL_USER_PATH', ['nowhere', join(root, 'u')].join(delimiter));
    vi.stubEnv('MDL_SYSTEM_PATH', join(root, 's'));
    expect(['::a', '::b', '::c'].map((name) => resultOf(load(root, name, ['p']).result, 'g'))).toEqual([1, 3, 5]);
  });

  test('a built-in module wins over a file of its name', () => {
    const root = folderWith({
      'base.mdl': 'junk',
      'df.mdl': 'junk',
      'm.mdl': 'mdl 1.6; import ::base::*; import df::*;',
    });
    expect(load(root, '::m').result.imports.map(({ builtin }) => builtin)).toEqual([true, true]);
  });

  test('a relative import must not be hidden by an earlier root', () => {
    const root = folderWith({
      'one/a/x.mdl': giving(1),
      'two/a/x.mdl': giving(2),
      'two/a/m.mdl': 'mdl 1.6; import .::x::*;',
    });
    expect(messages(load(root, '::a::m', ['one', 'two']).errors)).toEqual([expect.stringContaining('is hidden by')]);
  });

  test('files of one name, loaded by path, each see their own folder and what is above it', () => {
    const m = 'mdl 1.6; import ::x::*; import ..::up::*; int f() = x::g() + up::g();';
    const root = folderWith({
      'a b/m-1.mdl': m,
      'a b/x.mdl': giving(1),
      'c/m-1.mdl': m,
      'c/x.mdl': giving(2),
      'up.mdl': giving(10),
    });
    const library = new ModuleLibrary();
    const modules = ['a b', 'c'].map((folder) => library.load(join(root, folder, 'm-1.mdl')));
    expect(modules.map((module) => [module.name, resultOf(module)])).toEqual([
      ["::'m-1'", 11],
      ["::'m-1'", 12],
    ]);
  });

  test('a file under a root is the module of that name', () => {
    const root = folderWith({ 'a-1/x.mdl': giving(1) });
    const library = new ModuleLibrary({ searchPaths: [root] });
    expect(library.load(join(root, 'a-1/x.mdl'))).toBe(library.load("::'a-1'::x"));
    expect(library.load('::a-1::x').name).toBe("::'a-1'::x");
  });

  test.each([
    ['above', 'lib/pkg', 'lib'],
    ['below', '', 'lib'],
    ['beside', 'other', 'lib'],
  ])('a missing module lists the roots, and names one %s that would work', (_, given, working) => {
    const root = folderWith({ 'lib/pkg/x.mdl': giving(1), 'other/y.mdl': '' });
    const [{ notes }] = load(root, '::pkg::x', [given, 'absent']).errors;
    expect(notes.slice(0, 2)).toEqual([
      `looked in '${join(root, given)}'`,
      `looked in '${join(root, 'absent')}', which is no folder`,
    ]);
    expect(notes.at(-1)).toContain(`it is under '${join(root, working)}'`);
  });

  test('a misspelt module or material gets a suggestion', () => {
    const root = folderWith({ 'metals/gold.mdl': 'mdl 1.6; export material polished() = material();' });
    const fault = (spec) => attempt((library) => library.definition(spec), [root]).errors[0].message;
    expect(fault('::metals::glod::polished')).toContain("did you mean '::metals::gold'?");
    expect(fault('::Metals::gold::polished')).toContain("did you mean '::metals::gold'?");
    expect(fault('::metals::gold::polishd')).toContain("did you mean 'polished'?");
    expect(fault(join(root, 'metals/gold.mdl'))).toContain('write MODULE::name');
  });
});

describe('files as they are', () => {
  const text = 'mdl 1.6;\r\n// © Jürgen\r\nexport string f() = "é";\r\n';
  test.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16 without a mark', Buffer.from(text, 'utf16le').swap16()],
    ['Latin-1', Buffer.from(text, 'latin1')],
    ['old Macintosh lines', text.replaceAll('\n', '')],
    ['no-break spaces and an end-of-file mark', `${text.replaceAll(' ', '\u00a0')}\x1a`],
  ])('%s', (_, content) => {
    expect(resultOf(load(folderWith({ 'm.mdl': content }), '::m').result)).toBe('é');
  });

  test.each([
    ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n'],
    ['an HTML page', '\n<!DOCTYPE html>\n<html></html>'],
    ['a Simulink model', 'Model {\n  Name "plant"\n}'],
    ['a Simulink model', '# MathWorks OPC Text Package\nModel {\n}'],
    ['a binary file', Buffer.from([200, 1, 0, 0, 3])],
    ['empty', ''],
  ])('%s is called that', (what, content) => {
    expect(messages(load(folderWith({ 'm.mdl': content }), '::m').errors)).toEqual([
      expect.stringContaining(`is ${what}`),
    ]);
  });
});

describe('containers', () => {
  const contents = {
    'a/b.mdl': 'mdl 1.6; export using .::b::inner import *;',
    'a/b/inner.mdl':
      'mdl 1.6; import ..::c::*; export int g() = c::g() + 1; export texture_2d t() = texture_2d("./t.<UDIM>.png");',
    'a/b/t.1002.png': 'pixels',
  };

  test('an archive at the top of a root holds modules and resources', () => {
    const library = new ModuleLibrary({
      searchPaths: [
        folderWith({ 'a.b.mdr': archive(contents), 'a/c.mdl': giving(1), 'z.mdr': 'damaged, but not needed' }),
      ],
    });
    const { module } = library.definition('::a::b::g');
    const [file] = (resultOf(module, 't') as any).files;
    expect(resultOf(module, 'g')).toBe(2);
    expect([file.u, Buffer.from(file.read()).toString()]).toEqual([1, 'pixels']);
    expect(file.path).toMatch(/a\.b\.mdr:a\/b\/t\.1002\.png$/);
  });

  test('an MDLE file is found by path and on the search path, and stands for its main', () => {
    const root = folderWith({
      'p/wood.mdle': mdle({
        'main.mdl': 'mdl 1.6; export texture_2d main() = texture_2d("./resources/t.png");',
        'resources/t.png': 'grain',
      }),
    });
    for (const spec of [join(root, 'p/wood.mdle'), 'p/wood.mdle', '::p::wood::main']) {
      const { module } = new ModuleLibrary({ searchPaths: [root] }).definition(spec);
      expect(Buffer.from((resultOf(module, 'main') as any).files[0].read()).toString()).toBe('grain');
    }
  });

  test('a damaged archive is an error that names it, wherever the damage is', () => {
    const whole = archive({ 'a.mdl': giving(1) });
    const faults = new Set();
    for (let at = 0; at < whole.length; at += 3) {
      for (const bytes of [whole.subarray(0, at), Buffer.from(whole).fill(0xee, at, at + 1)]) {
        const { result, errors } = load(folderWith({ 'a.mdr': bytes }), '::a');
        if (result) expect(resultOf(result, 'g')).toBe(1);
        else if (!errors[0].message.startsWith('cannot find')) faults.add(String(errors[0].at).slice(-5));
      }
    }
    expect([...faults]).toEqual(['a.mdr']);
  });
});

describe('an expression from outside', () => {
  const source = `mdl 1.6; import ::df::*; export const float k = 3; const float secret = 1;
    export int p(color c, float f, df::scatter_mode e, float[<n>] a, uniform texture_2d t) = 0;`;
  function given(name, text) {
    const root = folderWith({ 'lib/m.mdl': source, 'lib/other.mdl': giving(7), 'scene/t.png': '' });
    return attempt(
      (library) => {
        const { module, parameters } = library.definition('::m::p');
        const { type } = parameters.find((parameter) => parameter.name === name);
        return evaluateConstant(
          library.expression(
            { path: join(root, 'scene/s.json'), text: text.replace('ROOT', root.replaceAll('\\', '/')) },
            module,
            type,
          ),
        );
      },
      [join(root, 'lib')],
    );
  }

  test.each([
    ['c', '1', [1, 1, 1]],
    ['c', 'color(1, 2, k)', [1, 2, 3]],
    ['f', 'math::max(m::k, ::other::g())', 7],
    ['e', 'scatter_transmit', 1],
    ['e', 'df::scatter_reflect_transmit', 2],
    ['a', 'float[](1, 2)', [1, 2]],
    [
      't',
      'texture_2d("t.png", tex::gamma_srgb)',
      expect.objectContaining({ gamma: 'srgb', files: [expect.anything()] }),
    ],
    ['t', 'texture_2d("ROOT/scene/t.png")', expect.objectContaining({ files: [expect.anything()] })],
  ])('%s = %s', (name, text, value) => {
    expect(given(name, text)).toEqual({ result: value, errors: [], warnings: [] });
  });

  test.each([
    ['f', 'secret', 'is not declared'],
    ['f', 'color(1)', "must be 'float'"],
    ['f', '1 2', 'expected the end'],
    ['f', '', 'expected an expression'],
  ])('not %s = %s', (name, text, fault) => {
    expect(messages(given(name, text).errors)).toEqual([expect.stringContaining(fault)]);
  });
});
