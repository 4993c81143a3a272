import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { Library } from '../../src/index.js';
import { printGraphs } from '../../src/mdl/edit/print/graph.js';
import { writeModule } from '../../src/mdl/edit/write.js';
import { folderWith, mdltrace } from '../mdl/support.js';
import { allValuesOf, DATA, libraryWith, valuesOf } from './support.js';

const image = (name) => readFileSync(`${DATA}/resources/${name}.png`);
const load = (file, ...searchPaths) =>
  new Library({ searchPaths, report: ({ message }) => expect.fail(message) }).load(file);

describe.each(['language', 'library', 'scattering', 'emission', 'base_module'])('the suite %s', (suite) => {
  test('gives the same values once exported, upgraded, inlined, or printed from its graphs', async () => {
    const library = new Library({ searchPaths: [DATA] });
    const module = await library.load(`::${suite}`);
    // scripts/round-trip.js takes every material.
    const materials = module.materials.filter((_, i) => suite === 'language' || i % 8 === 0);
    const names = materials.map(({ name }) => name);
    const expected = await allValuesOf(module, names);
    const folder = folderWith({});
    const [same, alone, graphs] = ['same', 'alone', 'graphs'].map((name) => join(folder, `${name}.mdl`));
    await module.export(same);
    await module.export(alone, { inline: true, upgrade: '1.10' });
    const compiled = materials.map((each) => ({ name: each.name, graph: each.call().compile().graph }));
    writeModule(graphs, printGraphs(compiled, { file: graphs }));
    for (const again of [
      await new Library({ searchPaths: [DATA] }).load(same),
      await new Library().load(alone),
      await new Library().load(graphs),
    ])
      expect(await allValuesOf(again, names)).toEqual(expected);
  });
});

const OLD = `// Licensed to all.
mdl 1.0;
import df::*; import tex::*; import state::*; import anno::*; import limits::*; import near::*;
export struct cast { float declarative = 2.0; };
export enum kind { intensity_power, hair_bsdf };
export float3 corner(*) = state::rounded_corner_normal(radius: 0.0);
// Uses what later versions removed.
export material old(float intensity_mode = 0.3 [[ anno::in_group("a") ]], cast cast_ = cast(), uniform kind k = hair_bsdf)
    [[ anno::version_number(1, 2, 3, 4) ]] = let {
  texture_2d t = texture_2d("shared/waves.png", tex::gamma_srgb);
  color c = tex::lookup_color(t, float2(state::position().x), wrap_v: tex::wrap_clamp) + tex::texel_color(t, int2(1));
} in material(
  surface: material_surface(
    df::fresnel_layer(color(1.4, 1.5, 1.6), 0.9, df::simple_glossy_bsdf(intensity_mode, mode: df::scatter_reflect_transmit),
      df::weighted_layer(0.5, df::directional_factor(exponent: 2.0), df::directional_factor(c, base: df::diffuse_reflection_bsdf(roughness: 0.5)))),
    material_emission(df::spot_edf(2.0, false), color(limits::WAVELENGTH_MIN))),
  geometry: material_geometry(corner() * float3(tex::width(t), cast_.declarative, near::f(k == hair_bsdf))));`;

test('a module of MDL 1.0 gives the same values in every later version', async () => {
  const { library, root } = libraryWith({
    'pack/old.mdl': OLD,
    'pack/near.mdl': 'mdl 1.0; export float f(bool b) { return b ? 3.0 : 4.0; }',
    'shared/waves.png': image('waves'),
  });
  const module = await library.load('::pack::old');
  const expected = await allValuesOf(module);
  for (let minor = 0; minor <= 10; minor++) {
    await module.export(join(root, `pack/v${minor}.mdl`), { upgrade: `1.${minor}` });
    const again = await load(`::pack::v${minor}`, root);
    expect([again.version, await allValuesOf(again)]).toEqual([`1.${minor}`, expected]);
  }
  expect(await module.exportString({ upgrade: '1.10' })).toMatchSnapshot();
});

const PACKAGE = {
  'lib/a/tools.mdl': `// A's licence.
mdl 1.3; import ::tex::*; import ::state::*;
export using ::math import sin;
export enum mode { low, high };
export const float scale = 2.0;
export annotation tag(mode m = high);
export struct pair { float x = scale; float y = x + 1.0; };
float helper(float x) { struct local { float v; }; local l = local(x); const float[2] k = float[](1.0, scale); return l.v * k[1]; }
export float value(float x = state::position().x) { return helper(x) + tex::lookup_float(texture_2d("./t.png"), float2(x)); }
export material base(float v = value(), uniform mode m = low) = material(geometry: material_geometry(float3(v, m, sin(v))));`,
  'lib/a/t.png': image('waves'),
  'lib/my-pack/tools.mdl': `mdl 1.9; import ::tex::*;
export enum mode { low = 7 };
export struct_category coats;
export struct thin in coats { float depth = 1.0; };
export struct thick in coats { float depth = 2.0; int layers = 3; };
float helper(float x) = -x;
export float value(float x, uniform tex::gamma_mode g = tex::gamma_srgb) {
  return helper(x) + tex::lookup_float(texture_2d("t.png", g), float2(x)) + tex::lookup_float(texture_2d("u.<UDIM>.png"), float2(1.5, 0.5));
}
export float depth_of(float d) = let thick t = thin(d); in t.depth + t.layers;`,
  'lib/my-pack/t.png': image('normals'),
  'lib/my-pack/u.1001.png': image('tile.1001'),
  'lib/my-pack/u.1002.png': image('tile.1002'),
  'lib/top.mdl': `mdl 1.7;
using mine = "my-pack";
import ::anno::*; import .::mine::tools::*; import ::lib::a::tools::*;
export using .::a::tools import mode, sin, pair;
module [[ lib::a::tools::tag() ]];
float helper(float scale) {
  float value = scale * lib::a::tools::scale;
  for (int i = 0, j = 2; i < j; i++, --j) { float value_2 = value; float value = value_2 + 1.0; scale += value; }
  switch (int(scale)) { case 1: case 2: { int i = 2; scale -= -i; } default: scale *= - -2.0; }
  return lib::a::tools::value(value) + mine::tools::value(scale) + pair(y: scale).x + pair(value).y;
}
export material top(uniform mode m = high, float x = 0.25 [[ anno::enable_if("m == high") ]]) [[ anno::thumbnail("a/t.png") ]] =
  lib::a::tools::base(helper(x) + mine::tools::depth_of(x) + mine::tools::low, m);
export material inherits(*) = lib::a::tools::base(m: high);
export material lets(*) = let { float a = 0.5; float b = a * a; } in top(x: b + a, m: a > b ? low : high);`,
};

describe('a package', () => {
  async function top() {
    const made = libraryWith(PACKAGE);
    const module = await made.library.load('::lib::top');
    return { ...made, module, expected: await allValuesOf(module), out: folderWith({}) };
  }

  test('is inlined without clashes of names, and then needs nothing else', async () => {
    const { module, expected, out } = await top();
    await module.export(join(out, 'flat.mdl'), { inline: true });
    const flat = await load('::flat', out);
    expect(await allValuesOf(flat, Object.keys(expected))).toEqual(expected);
    expect(flat.imports.map(({ name }) => name).sort()).toEqual(['::anno', '::math', '::state', '::tex']);
    expect([{}, { m: 'low' }].map((args) => flat.material('top').call(args).isEnabled('x'))).toEqual([true, false]);
    expect(readFileSync(flat.material('top').thumbnail)).toEqual(image('waves'));
    expect(readFileSync(flat.path, 'utf8')).toMatchSnapshot();
  });

  test.each([
    [{}, /using package_my_pack = .my-pack.;.*import \.::package_my_pack::tools::\*/s],
    [{ imports: 'absolute', upgrade: '1.8' }, /import ::lib::'my-pack'::tools::\*/],
    [{ imports: 'relative', resources: 'absolute' }, /import \.::a::tools::\*.*"\/lib\/a\/t.png"/s],
    [{ inline: (name) => name === '::lib::a::tools' }, /import \.::package_my_pack.*"\.\/a\/t.png"/s],
  ])('names its imports and resources as asked: %o', async (options, pattern) => {
    const { module, root, expected, out } = await top();
    expect(await module.exportString(options)).toMatch(pattern);
    for (const file of [join(root, 'lib/a/moved.mdl'), join(out, 'moved.mdl')]) {
      await module.export(file, options);
      const moved = await load(file, root);
      expect(await allValuesOf(moved, Object.keys(expected))).toEqual(expected);
      expect(moved.material('top').call({ m: 'low' }).isEnabled('x')).toBe(false);
    }
  });

  test('replaces neither a module that it imports nor another file of the name of a copy', async () => {
    const { module, root, expected } = await top();
    await expect(module.export(join(root, 'lib/a/tools.mdl'))).rejects.toThrow('would import');
    const out = folderWith({ 'flat_resources/t.png': 'mine' });
    await module.export(join(out, 'flat.mdl'), { inline: true });
    expect(readFileSync(join(out, 'flat_resources/t.png'), 'utf8')).toBe('mine');
    expect(await allValuesOf(await load('::flat', out), ['top'])).toEqual({ top: expected.top });
  });

  test('a call becomes an MDLE file with the hashes that the specification asks for', async () => {
    const { module, out } = await top();
    const call = module.material('top').call({ x: 0.75 });
    const file = join(out, 'top.mdle');
    await call.exportMdle(file);
    const main = (await load(file)).material('main');
    expect(await valuesOf(main.call())).toEqual(await valuesOf(call));
    expect(main.annotations).toContainEqual({ name: '::anno::origin', args: { name: '::lib::top::top' } });
    expect(main.thumbnail).toBe(`${file}:thumbnails/main.main.png`);
    const stored = main.serialize({ mdle: () => 'x.mdle' });
    expect(stored).toBe('mdle::x.mdle::main(::x.mdle::mode,float)');
    expect((await new Library().deserialize(stored, { mdle: () => file })).name).toBe('main');

    const bytes = readFileSync(file);
    const members = unzipSync(bytes.subarray(24));
    const md5 = (data) => createHash('md5').update(data).digest();
    const list = Object.keys(members)
      .sort()
      .flatMap((name) => [Buffer.from(name), md5(members[name])]);
    expect(bytes.subarray(0, 24).toString('hex')).toBe(`4d444c4500010000${md5(Buffer.concat(list)).toString('hex')}`);
    for (const [name, data] of Object.entries(members))
      expect(bytes.includes(Buffer.concat([Buffer.from(`${name}MD\x10\0`), md5(data)]))).toBe(true);

    await main.module.export(join(out, 'unpacked.mdl'));
    expect(await valuesOf((await load('::unpacked', out)).material('main').call())).toEqual(await valuesOf(call));
  });

  test('becomes an archive with a manifest', async () => {
    const { library, module, expected, out } = await top();
    const bytes = readFileSync(await library.exportArchive('::lib', out, { version: '2.0.1', author: ['A "B"', 'C'] }));
    expect(bytes.subarray(0, 8).toString('hex')).toBe('4d44520000010000');
    const [[name, manifest]] = Object.entries(unzipSync(bytes.subarray(8)));
    expect([name, bytes.includes(Buffer.from(manifest))]).toEqual(['MANIFEST', true]);
    expect(Buffer.from(manifest).toString()).toMatchSnapshot();
    const packed = await load('::lib::top', out);
    expect(await allValuesOf(packed)).toEqual(expected);

    const other = folderWith({});
    await packed.export(join(other, 'vendor.one.mdr'), { inline: true });
    expect(await allValuesOf(await load('::vendor::one', other), Object.keys(expected))).toEqual(expected);
    await packed.export(join(other, 'two.mdr'));
    expect(readFileSync(join(other, 'two.mdr'), 'latin1')).toContain('dependency="lib 2.0.1"');
    await expect(library.exportArchive(module.name, other)).rejects.toThrow('lies outside the archive');
  });

  test('mdltrace transform writes each format, and nothing after an error', async () => {
    const { root, expected, out } = await top();
    const run = (...args) => mdltrace(out, 'transform', ...args);
    const file = join(root, 'lib/top.mdl');
    expect(run(file, '-p', root, '-o', 'a.mdl', '--inline', '--upgrade', '1.10')).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(run('::lib::top', '-p', root, '-o', 'b.mdle', '--main', 'top').status).toBe(0);
    expect(run(join(root, 'lib'), '-o', 'lib.mdr').status).toBe(0);
    for (const name of ['::a::top', join(out, 'b.mdle'), '::lib::top::top'])
      expect(await valuesOf((await new Library({ searchPaths: [out] }).definition(name)).call())).toEqual(expected.top);
    const faults = [
      [['-o', 'c.mdl', '--upgrade', '1.3'], 1, 'cannot go back to 1.3'],
      [['-o', 'c.mdl', '--upgrade', '2'], 2, 'Expected a version'],
      [['-o', 'c.mdle'], 1, 'Its materials: top, inherits, lets'],
      [['-o', 'c.txt'], 1, 'must end in .mdl'],
    ] as const;
    for (const [args, status, message] of faults) {
      expect(run('::lib::top', '-p', root, ...args)).toMatchObject({
        status,
        stderr: expect.stringContaining(message),
      });
      expect(existsSync(join(out, args[1]))).toBe(false);
    }
  });
});
