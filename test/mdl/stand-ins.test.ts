import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Context, Library } from '../../src/index.js';
import { digestOf } from '../../src/mdl/digest.js';
import { compileCall } from '../../src/mdl/graph.js';
import { compileMaterial } from '../../src/mdl/material.js';
import { installedPaths } from '../../src/mdl/modules/installed.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { isStandIn, STAND_INS } from '../../src/mdl/modules/stand-ins.js';
import { attempt, folderWith, mdltrace, messages, printed } from './support.js';

const OWN = 'mdl 1.4; export material OmniPBR(float theirs = 1.0) = material();';

function withEnvironment(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value as string);
  onTestFinished(() => void vi.unstubAllEnvs());
}

test('every stand-in is valid MDL without warnings, and all of them make one note', () => {
  const files = (readdirSync(STAND_INS, { recursive: true }) as string[]).filter((file) => file.endsWith('.mdl'));
  const { result, errors, warnings } = attempt((library) => files.map((file) => library.load(join(STAND_INS, file))));
  expect(printed(errors)).toBe('');
  expect(result.map(({ name }) => name)).toEqual(expect.arrayContaining(['::OmniPBR', '::gltf::pbr']));
  expect(warnings.map(({ severity, code }) => [severity, code])).toEqual([['note', 'stand-in']]);
});

test("a file in a search root wins, and a stand-in's relatives do not depend on it", () => {
  const root = folderWith({ 'OmniPBR.mdl': OWN });
  const { result, warnings } = attempt((library) => library.load('::OmniPBR'), [root]);
  expect([result.path, warnings]).toEqual([join(root, 'OmniPBR.mdl'), []]);
  const relative = attempt((library) => library.definition('::OmniPBR_Opacity::OmniPBR_Opacity'), [root]).result;
  expect(relative.parameters[0].name).toBe('diffuse_color_constant');
});

test.each([
  ['1.3', 'import ::OmniPBR::OmniPBR;', 'OmniPBR::OmniPBR'],
  ['1.4', 'using OmniPBR import OmniPBR;', 'OmniPBR'],
  ['1.7', 'using OmniPBR import OmniPBR;', 'OmniPBR'],
  ['1.7', 'using .::OmniPBR import OmniPBR;', 'OmniPBR'],
  ['1.7', 'using ..::..::..::Core::OmniPBR import OmniPBR;', 'OmniPBR'],
])('a Base material in MDL %s finds it with %s', (version, imports, name) => {
  const text = `mdl ${version}; ${imports} export material Brass(*) = ${name}(metallic_constant: 1.0);`;
  const root = folderWith({ 'Base/Metals/Brass.mdl': text });
  const { result, errors } = attempt((library) => library.load('::Base::Metals::Brass'), [root]);
  expect(printed(errors)).toBe('');
  expect(result.imports.map(isStandIn)).toEqual([true]);
});

test.each(['OmniPBR.mdl', './gone/OmniPBR.mdl', 'C:\\kit\\Base\\OmniPBR.mdl', '::isaac-sim::kit::OmniPBR'])(
  '%s means the module of that name, wherever it is',
  (path) => {
    expect(isStandIn(new ModuleLibrary().load(path))).toBe(true);
    const root = folderWith({ 'OmniPBR.mdl': OWN });
    expect(new ModuleLibrary({ searchPaths: [root] }).load(path).path).toBe(join(root, 'OmniPBR.mdl'));
  },
);

test.each([
  ['::nvidia::core_definitions', /github.com\/NVIDIA\/MDL-SDK/],
  ['::OmniUe4Base', /Isaac Sim.*core\/Ue4/],
  ['::vMaterials_2::Metal::Gold', /developer.nvidia.com\/vmaterials/],
  ['::OmniPRB', /did you mean '::OmniPBR'/],
  ['::pbr', /cannot find the module ::pbr/],
])('the error for %s says where to get it', (name, expected) => {
  expect(printed(attempt((library) => library.load(name)).errors)).toMatch(expected);
});

test('so does that for a relative import', () => {
  const root = folderWith({ 'm.mdl': 'mdl 1.6; using .::OmniUe4Function import *;' });
  expect(printed(attempt((library) => library.load('::m'), [root]).errors)).toMatch(/core\/Ue4/);
});

test('the note is no error where warnings are, and a program may define a module of such a name', async () => {
  const context = new Context({ warningsAsErrors: true });
  await new Library().load('::OmniGlass', context);
  expect(messages(context.messages)).toEqual([expect.stringMatching(/stand-ins.*::OmniGlass/)]);
  expect((await new Library().loadString('::OmniPBR', OWN)).material('OmniPBR').parameters).toHaveLength(1);
});

test('deps marks a stand-in', () => {
  const root = folderWith({ 'm.mdl': 'mdl 1.4; import ::OmniGlass::*;' });
  expect(mdltrace(root, 'deps', 'm.mdl').stdout).toMatch(/::OmniGlass +\(built-in stand-in\)\n.*::m +m\.mdl/);
  const { modules } = JSON.parse(mdltrace(root, 'deps', 'm.mdl', '--json').stdout);
  expect(modules.slice(-2).map(({ standIn }) => standIn)).toEqual([true, undefined]);
});

describe('installations', () => {
  const kit = (folder) => ({ [`${folder}/core/Base/OmniPBR.mdl`]: OWN, [`${folder}/rtx/Default.mdl`]: '' });
  const NONE = { ISAACSIM_PATH: '', ISAAC_PATH: '', VIRTUAL_ENV: '', CONDA_PREFIX: '', LOCALAPPDATA: undefined };

  test.each([
    ['isaacsim/kit/mdl', {}],
    ['.local/share/ov/pkg/isaac-sim-4.10.0/kit/mdl', kit('.local/share/ov/pkg/isaac-sim-4.2.0/kit/mdl')],
    ['venv/lib/python3.11/site-packages/isaacsim/kit/mdl', kit('isaacsim/kit/mdl')],
    ['venv/lib/python3.10/site-packages/omni/mdl', {}],
  ])('the modules in ~/%s win over the stand-ins', (folder, others) => {
    const home = folderWith({ ...kit(folder), ...others });
    withEnvironment({ ...NONE, MDLTRACE_INSTALLATIONS: undefined, HOME: home, VIRTUAL_ENV: join(home, 'venv') });
    expect(new ModuleLibrary().load('::OmniPBR').path).toBe(join(home, folder, 'core/Base/OmniPBR.mdl'));
  });

  test('the variable names others, and doctor shows their roots', () => {
    const root = folderWith({ ...kit('app/kit/mdl'), 'sdk/examples/mdl/nvidia/core_definitions.mdl': '' });
    withEnvironment({ MDLTRACE_INSTALLATIONS: [join(root, 'sdk'), join(root, 'app')].join(delimiter) });
    const roots = ['app/kit/mdl/core/Base', 'app/kit/mdl/rtx', 'sdk/examples/mdl'].map((path) => join(root, path));
    expect(installedPaths()).toEqual(roots);
    const { modules } = JSON.parse(mdltrace(root, 'doctor', '--json').stdout);
    expect(modules).toEqual({ found: true, detail: roots.join(delimiter) });
  });
});

test('a module with a stand-in can be inlined, and then needs none', () => {
  const text = 'mdl 1.4; using ::OmniSurface import *; export material m(*) = OmniSurface(coat_weight: 0.5);';
  const root = folderWith({ 'm.mdl': text });
  expect(mdltrace(root, 'transform', 'm.mdl', '--inline', '-o', 'alone.mdl').status).toBe(0);
  const { errors, warnings } = attempt((library) => compileMaterial(library, '::alone::m'), [root]);
  expect([errors, warnings]).toEqual([[], []]);
});

// Checkpoints and parts hold these digests, which cover the stand-ins' code. A change here refuses stored renders.
test('the stand-ins keep their digests', () => {
  const root = folderWith({ 't.png': 'only its bytes count' });
  const library = new ModuleLibrary();
  const ON = {
    texture_2d: 'texture_2d("./t.png")',
    bool: 'true',
    float: '0.25',
    '::gltf::pbr::gltf_texture_lookup_value': 'gltf_texture_lookup(texture_2d("./t.png"))',
    '::gltf::pbr::gltf_normal_texture_lookup_value': 'gltf_normal_texture_lookup(texture_2d("./t.png"))',
  };
  const digests = ['OmniPBR', 'OmniPBR_ClearCoat', 'OmniGlass', 'OmniSurface', 'UsdPreviewSurface', 'gltf::pbr'].map(
    (module) => {
      const { name, parameters } = library.definition(`::${module}::${module.replace('::pbr', '_material')}`);
      const args = parameters.flatMap((each) => (ON[each.type.name] ? `${each.name}: ${ON[each.type.name]}` : []));
      const text = `mdl 1.9; using ::${module} import *; export material m(*) = ${name}(${args});`;
      const [allOn] = library.loadText('::m', { path: join(root, 'm.mdl'), text }).functions.get('m');
      const graphs = [compileMaterial(library, `::${module}::${name}`).graph, compileCall(allOn, [])];
      return `${name} ${graphs.map((graph) => digestOf(graph).slice(0, 12)).join(' ')}`;
    },
  );
  expect(digests).toMatchInlineSnapshot(`
    [
      "OmniPBR 38f0e5446458 4fe99393052e",
      "OmniPBR_ClearCoat 38f0e5446458 878a5ebff576",
      "OmniGlass 31550892bf53 cb84c265a7f7",
      "OmniSurface 4261dd8a7cc2 a41600b68851",
      "UsdPreviewSurface 05185dbe8521 ee507aa77d1d",
      "gltf_material 735faca51485 9adf236197da",
    ]
  `);
});
