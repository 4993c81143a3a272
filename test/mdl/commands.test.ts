import { expect, test } from 'vitest';
import { evaluateConstant } from '../../src/mdl/constant/evaluate.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { listModule } from '../../src/mdl/modules/listing.js';
import { printExpression } from '../../src/mdl/print/plain.js';
import { archive, folderWith, mdltrace } from './support.js';

const FILES = {
  'lib/metals/gold.mdl': `mdl 1.7; import ::anno::*; import ::df::*; import ::state::*; import ..::common::*;
    export material gold(
      color tint = color(0.9, 0.7, 0.3) [[ anno::display_name("Tint") ]],
      uniform df::scatter_mode mode = df::scatter_transmit,
      float3 normal = state::normal() * -common::half_of(2),
      uniform texture_2d dirt = texture_2d("dirt.png"),
      uniform texture_2d lost = texture_2d("lost.png")
    ) [[ anno::author("A") ]] = material();`,
  'lib/metals/dirt.png': '',
  'lib/common.mdl': 'mdl 1.7; export float half_of(float x) = x / 2;',
  'lib/packed.mdr': archive({ 'packed.mdl': 'mdl 1.7; export material plain() = material();' }),
};

test('check warns of a missing resource and succeeds', () => {
  const { status, stdout, stderr } = mdltrace(
    folderWith(FILES),
    'check',
    '::metals::gold',
    'lib/common.mdl',
    '-p',
    'lib',
  );
  expect([status, stdout]).toEqual([0, '']);
  expect(stderr).toMatch(
    /^lib\/metals\/gold.mdl:7:44: warning: cannot find 'lost.png'\n.*\n +\^+\n {2}looked for 'lib\/metals\/lost.png'\n$/,
  );
});

test('check goes through all its modules, and reports a shared error once', () => {
  const root = folderWith({ 'bad.mdl': 'mdl 1.7;\nint f() = x;', 'a.mdl': 'mdl 1.7; import ::bad::*;' });
  const { status, stderr } = mdltrace(root, 'check', 'a.mdl', 'none.mdl', 'bad.mdl');
  expect(status).toBe(1);
  expect(stderr.match(/^.*error.{10}/gm)).toEqual(["bad.mdl:2:11: error: 'x' is n", 'mdltrace: error: cannot r']);
  expect(mdltrace(root, 'check').status).toBe(2);
});

test('list shows the materials of a folder, archives included', () => {
  const { status, stdout } = mdltrace(folderWith(FILES), 'list', 'lib');
  expect(status).toBe(0);
  expect(stdout).toMatchInlineSnapshot(`
    "material ::metals::gold::gold
      [[ author("A") ]]
      color tint = color(0.9, 0.7, 0.3)
          [[ display_name("Tint") ]]
      uniform ::df::scatter_mode mode = ::df::scatter_transmit
      float3 normal = ::state::normal() * (-::common::half_of(2.0))
      uniform texture_2d dirt = texture_2d("dirt.png")
      uniform texture_2d lost = texture_2d("lost.png")

    material ::packed::plain

    "
  `);
});

test('list --json has values, and a module with errors does not hide the others', () => {
  const { status, stdout, stderr } = mdltrace(
    folderWith({ ...FILES, 'lib/a.mdl': 'Model {' }),
    'list',
    'lib',
    '--json',
  );
  const { modules } = JSON.parse(stdout);
  expect([status, modules.map(({ name }) => name)]).toEqual([1, ['::common', '::metals::gold', '::packed']]);
  expect(stderr).toContain('Simulink');
  expect(modules[0].functions).toMatchObject([{ name: 'half_of', type: 'float' }]);
  expect(modules[1].materials[0].parameters.slice(0, 2)).toMatchObject([
    {
      name: 'tint',
      uniform: false,
      value: [0.9, 0.7, 0.3],
      annotations: [{ name: '::anno::display_name', arguments: { name: 'Tint' } }],
    },
    {
      uniform: true,
      value: 'scatter_transmit',
      choices: ['scatter_reflect', 'scatter_transmit', 'scatter_reflect_transmit'],
    },
  ]);
});

test('deps shows modules, files and what is missing', () => {
  const root = folderWith(FILES);
  expect(mdltrace(root, 'deps', '::metals::gold', '-p', 'lib').stdout).toMatchInlineSnapshot(`
    "module    ::anno  (built in)
    module    ::df  (built in)
    module    ::state  (built in)
    module    ::common  lib/common.mdl
    module    ::metals::gold  lib/metals/gold.mdl
    resource  lib/metals/dirt.png
    missing   "lost.png" in ::metals::gold
    "
  `);
  const { modules, resources } = JSON.parse(mdltrace(root, 'deps', '::metals::gold', '-p', 'lib', '--json').stdout);
  expect(modules.at(-1)).toEqual({
    name: '::metals::gold',
    path: 'lib/metals/gold.mdl',
    builtin: false,
    imports: ['::anno', '::df', '::state', '::common'],
  });
  expect(resources.map(({ files, missing }) => [files, missing])).toEqual([
    [['lib/metals/dirt.png'], false],
    [[], true],
  ]);
});

test('a printed default reads back as the same value', () => {
  const text = `mdl 1.10; import ::math::*; export enum e { a, b }; export struct s { int i = 1; float2 v = float2(i); e k = b; };
    export int g(int x = 1, int y = 2) = x - y;
    export int f(float p = 0.1, double q = -1e-300d, float r = -1.0 / 0.0, float z = -0.0, string t = "a\\"\\n", s u = s(3), float2x2 w = float2x2(2),
      int[2] x = int[](g(y: 5), -(1 - 4) * 2), float y = true ? s(2).v.y : math::sqrt(2.0)) = 0;`;
  const library = new ModuleLibrary();
  const module = library.loadText('::m', { path: 'm.mdl', text });
  const listed = listModule(module).functions[1].parameters;
  for (const [i, { type, initializer }] of module.functions.get('f')[0].parameters.entries()) {
    for (const text of [listed[i].default, printExpression(initializer)]) {
      expect(evaluateConstant(library.expression({ path: '--set', text }, module, type))).toEqual(
        evaluateConstant(initializer),
      );
    }
  }
});
