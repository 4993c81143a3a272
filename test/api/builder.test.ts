import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError, Library, mdl } from '../../src/index.js';
import { previewScene } from '../../src/scene/load.js';
import { render } from '../../src/tracer/render.js';
import { folderWith } from '../mdl/support.js';
import { BACKENDS } from '../support/run.js';
import { DATA, libraryWith, refusal, valuesOf } from './support.js';

const TWIN = `mdl 1.7;
import ::df::*; import ::state::*; import ::tex::*; import ::math::*;
float bands(float scale) { return math::frac(state::position().y * scale); }
export material twin(color tint = color(0.8, 0.2, 0.1), float roughness = 0.2, uniform texture_2d image = texture_2d("/resources/waves.png", tex::gamma_srgb)) = let {
    float3 uvw = state::texture_coordinate(0);
    color base = tint * tex::lookup_color(image, float2(uvw.x, uvw.y));
} in material(surface: material_surface(scattering: df::normalized_mix(df::bsdf_component[](
    df::bsdf_component(bands(5.0), df::diffuse_reflection_bsdf(base)),
    df::bsdf_component(0.3, df::simple_glossy_bsdf(roughness, tint: base))))));`;

async function picture(call) {
  const scene = await previewScene(call.compile());
  const small = { ...scene, film: { ...scene.film, width: 16, height: 16 }, render: { ...scene.render, spp: 4 } };
  const options = { backend: BACKENDS[0], threads: 1, layers: false, report: ({ message }) => expect.fail(message) };
  return (await render(() => small, options)).picture;
}

test('a material built through the API renders as its hand-written twin does', async () => {
  const library = new Library({ searchPaths: [DATA] });
  const df = await library.load('::df');
  const builder = await library.edit('::built');
  const bands = builder.addFunction('bands', {
    exported: false,
    parameters: [{ name: 'scale', type: 'float' }],
    body: ({ scale }) => mdl`math::frac(state::position().y * ${scale})`,
  });
  const built = builder.addMaterial('built', {
    parameters: [
      { name: 'tint', type: 'color', default: [0.8, 0.2, 0.1] },
      { name: 'roughness', type: 'float', default: 0.2, annotations: [{ name: 'hard_range', args: [0, 1] }] },
      { name: 'image', type: 'texture_2d', default: library.texture('/resources/waves.png', { gamma: 'srgb' }) },
    ],
    body: ({ tint, roughness, image }, temporary) => {
      const uvw = temporary('uvw', mdl`state::texture_coordinate(0)`);
      const base = temporary('base', mdl`${tint} * tex::lookup_color(${image}, float2(${uvw}.x, ${uvw}.y))`);
      const components = [
        { weight: bands.call([5]), component: df.definition('diffuse_reflection_bsdf').call({ tint: base }) },
        { weight: 0.3, component: df.definition('simple_glossy_bsdf').call({ roughness_u: roughness, tint: base }) },
      ];
      return {
        surface: { scattering: df.definition('normalized_mix', ['::df::bsdf_component[N]']).call({ components }) },
      };
    },
  });
  const twin = (await library.loadString('::twin', TWIN)).material('twin');
  const expected = await picture(twin.call());
  expect(await picture(built.call())).toEqual(expected);
  expect(await picture(built.call({ roughness: 0.6 }))).not.toEqual(expected);
  expect(await builder.module.exportString()).toMatchSnapshot();

  const file = join(folderWith({}), 'built.mdl');
  await builder.module.export(file, { resources: 'copy' });
  expect(await valuesOf((await new Library().definition(`${file}::built`)).call())).toEqual(
    await valuesOf(twin.call()),
  );
});

test('every kind of declaration can be added, and the version rises as far as each needs', async () => {
  const library = new Library();
  const builder = await library.edit('::kit');
  const { module } = builder;
  const df = await library.load('::df');
  const nasty = '"]] */ \\ \n';
  const steps = [
    [
      '1.0',
      () =>
        builder.addEnum('mode', {
          values: ['off', { name: 'on', value: 5, annotations: [{ name: 'description', args: [nasty] }] }],
        }),
    ],
    ['1.0', () => builder.addAnnotation('note', { parameters: [{ name: 'text', type: 'string', default: 'none' }] })],
    ['1.0', () => builder.addConstant('sizes', 'float[2]', [1, 2], { annotations: [{ name: 'note' }] })],
    [
      '1.0',
      () =>
        builder.addStruct('pair', {
          fields: [
            { name: 'a', type: 'mode' },
            { name: 'b', type: 'int', default: ({ a }) => mdl`int(${a})` },
          ],
        }),
    ],
    [
      '1.0',
      () =>
        builder.addMaterial('old', {
          body: { surface: { scattering: df.definition('diffuse_reflection_bsdf').call([0.5]) } },
        }),
    ],
    ['1.3', () => builder.setModuleAnnotations([{ name: 'version', args: [1, 2, 3] }])],
    ['1.5', () => builder.addMaterial('hairy', { body: { hair: df.definition('chiang_hair_bsdf').call() } })],
    [
      '1.6',
      () =>
        builder.addMaterial('sheen', {
          parameters: [{ name: 'r', type: 'float' }],
          body: ({ r }) => ({ surface: { scattering: df.definition('sheen_bsdf').call([r]) } }),
        }),
    ],
    ['1.6', () => builder.addVariant('soft', module.material('sheen').call({ r: 0.75 }))],
    [
      '1.6',
      () =>
        builder.addFunction('first', {
          parameters: [{ name: 'all', type: 'pair[<N>]' }],
          body: ({ all }) => mdl`${all}[0].b`,
        }),
    ],
    ['1.9', () => builder.addStructCategory('coats')],
    [
      '1.9',
      () => builder.addStruct('coat', { category: 'coats', fields: [{ name: 'layer', type: 'bsdf', default: null }] }),
    ],
    [
      '1.10',
      () => builder.addVariant('rough', df.definition('diffuse_reflection_bsdf').call({ multiscatter_tint: 1 })),
    ],
  ] as const;
  let before;
  for (const [version, step] of steps) {
    step();
    expect(module.version).toBe(version);
    before ??= module.materials[0] && (await valuesOf(module.material('old').call()));
  }
  expect(await valuesOf(module.material('old').call())).toEqual(before);
  expect(module.material('soft').call().get('r')).toBe(0.75);
  expect(
    module
      .definition('first')
      .call([[{ a: 'on' }]])
      .compile().graph.value,
  ).toBe(5);
  expect(module.constants).toEqual({ off: 'off', on: 'on', sizes: [1, 2] });
  expect(module.unit.types.get('mode').values[1].annotations[0].args[0].value).toBe(nasty);
  expect(await module.exportString()).toMatchSnapshot();
  builder.clear();
  expect([module.version, module.types]).toEqual(['1.0', []]);
});

test('parameters become uniform where the body needs that', async () => {
  const builder = await new Library().edit('::m');
  const spec = {
    returnType: 'material',
    parameters: ['a', 'b', 'c'].map((name) => ({ name, type: 'float' })),
    body: ({ a, b, c }) => ({
      thin_walled: mdl`${a} > math::abs(${c})`,
      geometry: { cutout_opacity: mdl`${a} * ${b}` },
    }),
  };
  expect(builder.uniformParameters(spec)).toEqual(['a', 'c']);
  expect(builder.addFunction('m', spec).parameters.map(({ frequency }) => frequency)).toEqual([
    'uniform',
    undefined,
    'uniform',
  ]);
});

test('an edit keeps the rest of the text, and a refused one all of it', async () => {
  const text = `mdl 1.4;
import ::math::*;
export annotation tag();
// Two constants.
const int a = 1, b = 2, c = 3;
// Halves.
float f(float x) { return x / 2.0; /* exactly */ }
float f(int x) { return 0.0; }
export float g() [[ tag() ]] { return f(b); }
export float spare() { return 1.0; }
`;
  const { library } = libraryWith({
    'm.mdl': text,
    'user.mdl': 'mdl 1.4; import ::m::*; float u() { return m::spare(); }',
  });
  await library.load('::user');
  const builder = await library.edit('::m', { maxVersion: '1.5' });
  const { module } = builder;
  const sheen = (await library.definition('::df::sheen_bsdf')).call([0.5]);
  const refused = [
    () => builder.addMaterial('s', { body: { surface: { scattering: sheen } } }),
    () => builder.addConstant('x y', 'int', 1),
    () => builder.addConstant('x', 'int(); evil', 1),
    () => builder.addConstant('x', 'int', 1, { annotations: [{ name: 'no_such' }] }),
    ...['b', 'tag', 'spare', module.definition('f', ['int'])].map((each) => () => builder.remove(each)),
  ];
  expect(refused.map(refusal)).toEqual([
    'version',
    ...new Array(3).fill('unknown-name'),
    ...new Array(4).fill('in-use'),
  ]);
  expect(() => builder.addConstant('g', 'int', 1)).toThrow("'g' is already declared");
  expect(() => builder.addConstant('x', 'float', mdl`state::position().x`)).toThrow(InputError);
  expect([module.unit.source.text, module.version]).toEqual([text, '1.4']);

  builder.addFunction('h', { body: mdl`math::sin(state::position().x)` });
  expect(module.unit.source.text).toContain('import ::math::*;\nimport ::state::*;\nexport annotation');
  expect(module.unit.source.text).toContain('/* exactly */');
  for (const each of ['a', 'c', 'h', module.definition('f', ['float'])]) builder.remove(each);
  expect(module.unit.source.text).toContain('// Two constants.\nconst int b = 2;\nfloat f(int x)');
});

test('a builder refuses a module that a reload has taken beyond its limit', async () => {
  const builder = await new Library().edit('::m', { maxVersion: '1.5' });
  await builder.module.reload({ text: 'mdl 1.7;' });
  expect(refusal(() => builder.addConstant('x', 'int', 1))).toBe('version');
});
