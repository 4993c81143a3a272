import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { type Call, Context, InputError, Library, mdl, names, Term } from '../../src/index.js';
import { moduleText } from '../mdl/support.js';
import { DATA, libraryWith, refusal, valuesOf } from './support.js';

const PAINT = moduleText(`
export enum finish { matte, gloss = 4 };
export struct flake { float size; uniform int seed = 3; float twice = 2.0 * size; };
export float stripes(float scale = 2.0) = math::frac(state::position().x * scale);
export float half_of(float x) = 0.5 * x;
export float dot(float[<N>] a, float[N] b) { float s = 0.0; for (int i = 0; i < N; ++i) s += a[i] * b[i]; return s; }
export float ranged(float a [[ anno::hard_range(0.25, 1.0) ]], int b [[ anno::soft_range(3, 9) ]], color c, finish d) = a;
export float [[ anno::usage("height") ]] twin(int x) = 1.0;
export float twin(float x) = 2.0;
export material paint(
    color tint = color(0.1, 0.2, 0.3) [[ anno::display_name("Tint") ]],
    uniform finish look = matte,
    float roughness = stripes(scale: 3.0) [[ anno::enable_if("look == gloss && level > 0") ]],
    float other = roughness * 2.0 [[ anno::enable_if("no_such_thing") ]],
    uniform float level = 1.0,
    flake flakes = flake(0.5),
    uniform texture_2d image = texture_2d()
) = material(geometry: material_geometry(displacement: float3(roughness, flakes.twice, level) * float3(tint)));
export material named(*) [[ anno::thumbnail("./pictures/named.png") ]] = paint(look: gloss);`);

async function paintLibrary() {
  const image = readFileSync(`${DATA}/resources/waves.png`);
  const made = libraryWith({ 'paint.mdl': PAINT, 'paint.paint.png': image, 'pictures/named.png': image });
  const module = await made.library.load('::paint');
  return {
    ...made,
    module,
    paint: module.material('paint'),
    make: (name, args?) => module.definition(name).call(args),
  };
}

describe('definitions', () => {
  test('show their parameters as plain values', async () => {
    const { module, paint, warnings, root } = await paintLibrary();
    const [tint, look, roughness, other, level, flakes] = paint.parameters;
    expect(tint).toMatchObject({
      type: 'color',
      default: [0.1, 0.2, 0.3],
      annotations: [{ name: '::anno::display_name', args: { name: 'Tint' } }],
    });
    expect(look).toMatchObject({
      frequency: 'uniform',
      default: 'matte',
      choices: ['matte', 'gloss'],
      enables: ['roughness'],
    });
    expect(roughness.enableIf.dependsOn).toEqual(['look', 'level']);
    expect([level.enables, flakes.default]).toEqual([['roughness'], { size: 0.5, seed: 3, twice: 1 }]);
    expect([other.default instanceof Term, String(other.default)]).toEqual([true, 'roughness * 2.0']);
    expect([other.enableIf, warnings]).toEqual([
      undefined,
      [expect.stringContaining("enable_if of 'other' is ignored")],
    ]);
    expect(module.materials.map(({ name }) => name)).toEqual(['paint', 'named']);
    expect([paint.isMaterial, paint.declarative, module.definition('stripes').uniform]).toEqual([true, true, false]);
    expect(module.material('named').prototype.signature).toBe(paint.signature);
    expect(module.materials.map(({ thumbnail }) => thumbnail)).toEqual(
      ['paint.paint.png', 'pictures/named.png'].map((name) => join(root, name)),
    );
    expect(module.definition('twin', ['int']).returnAnnotations).toEqual([
      { name: '::anno::usage', args: { hint: 'height' } },
    ]);
    expect(refusal(() => module.definition('twin'))).toBe('ambiguous');
    expect(() => module.material('pain')).toThrow("did you mean 'paint'");
  });

  test('a missing argument is the default, the start of a range, or the default of its type', async () => {
    const { make } = await paintLibrary();
    const call = make('ranged');
    expect([0, 1, 2, 3].map((i) => call.get(i))).toEqual([0.25, 3, [0, 0, 0], 'matte']);
    expect(make('paint', { roughness: 0.25 }).get('other')).toBe(0.5);
  });

  test('enable_if follows the arguments', async () => {
    const { make } = await paintLibrary();
    const enabled = (name, args) => make(name, args).isEnabled('roughness');
    expect([{}, { look: 'gloss' }, { look: 'gloss', level: 0 }].map((args) => enabled('paint', args))).toEqual([
      false,
      true,
      false,
    ]);
    expect(enabled('named', {})).toBe(true);
  });
});

describe('calls', () => {
  test('arguments reach the compiled material, and a shared call is edited for all its users', async () => {
    const { make } = await paintLibrary();
    const inner = make('half_of', [0.5]);
    const call = make('paint', { tint: 1, roughness: inner, flakes: { size: mdl`${inner} + ${1}` } });
    const displacement = async () => (await valuesOf(call))[0].displacement;
    expect(await displacement()).toEqual([0.25, 2.5, 1]);
    inner.set('x', 1);
    call.set(4, 8);
    expect(await displacement()).toEqual([0.5, 3, 8]);
    expect(Object.keys(call.reset('level').arguments)).toEqual(['tint', 'roughness', 'flakes']);
    expect(call.reset().arguments).toEqual({});
  });

  test('a refused edit changes nothing', async () => {
    const { make, paint, library } = await paintLibrary();
    const inner = make('half_of', [1]);
    const outer = make('half_of', [mdl`${inner} * 2.0`]);
    const call = make('paint', { tint: [1, 0, 0] });
    const diffuse = (await library.definition('::df::diffuse_reflection_bsdf')).call();
    const cases = {
      'wrong-type': [
        () => call.set('tint', [1, 2]),
        () => call.set('level', Number.NaN),
        () => call.set('look', 'shiny'),
        () => call.set('level', 'state::position().x'),
        () => call.set({ level: 2, image: inner }),
        () => make('dot', [[1, 2], [1]]),
      ],
      'unknown-name': [() => call.set('tnit', 1), () => call.get(7), () => call.set('image', '/none.png')],
      varying: [
        () => call.set('level', make('half_of', [make('stripes')])),
        () => call.set('flakes', { size: 1, seed: mdl`int(state::position().x)` }),
      ],
      declarative: [() => call.set('roughness', diffuse)],
      cycle: [() => inner.set('x', outer), () => inner.set('x', inner)],
      immutable: [
        () => (paint.parameters[2].default as Call).set('scale', 1),
        () => (call.get('roughness') as Call).reset(),
      ],
      'invalid-call': [() => make('half_of', [paint.parameters[3].default]).compile()],
    };
    for (const [reason, actions] of Object.entries(cases))
      expect(actions.map(refusal)).toEqual(actions.map(() => reason));
    expect([call.arguments, inner.arguments]).toEqual([{ tint: [1, 0, 0] }, { x: 1 }]);
    expect((call.get('roughness') as Call).clone().set('scale', 1).get('scale')).toBe(1);
  });

  test('a string in a formula stays a string', async () => {
    const { library } = await paintLibrary();
    const text = '") + evil("\\\n';
    const call = (await library.definition('::df::diffuse_edf')).call({ handle: mdl`true ? ${text} : ""` });
    expect(call.compile().graph.args[0].value).toBe(text);
  });

  test('a graph of shared calls is compiled and written without being spelled out as a tree', async () => {
    const { make, library, root } = await paintLibrary();
    let value = make('stripes');
    for (let i = 0; i < 60; i++) value = make('half_of', [mdl`${value} + ${value}`]);
    const [deep, plain] = [value, make('stripes')].map((roughness) => make('paint', { roughness }));
    const expected = await valuesOf(plain);
    expect(await valuesOf(deep)).toEqual(expected);

    const file = join(root, 'deep.mdle');
    await deep.exportMdle(file);
    const copies = [
      (await library.edit('::variants')).addVariant('deep', deep).call(),
      (await new Library().definition(file)).call(),
      make('paint', { roughness: mdl(String(value)) }),
    ];
    for (const copy of copies) expect(await valuesOf(copy)).toEqual(expected);
  });

  test('class compilation keeps calls shared, also after a struct whose default reads another field', async () => {
    const { make } = await paintLibrary();
    let value = make('stripes');
    for (let i = 0; i < 60; i++) value = make('half_of', [mdl`${value} + ${value}`]);
    const call = make('paint', { roughness: mdl`${make('flake', [make('stripes')])}.twice`, other: value });
    const { parameters } = call.compile({ classCompilation: true });
    expect(parameters.map(({ name }) => name)).toContain('tint');
  });

  test('a default that calls ::base has the name that ::base exports', async () => {
    const text = 'mdl 1.7; import ::base::*; export float f(float x = base::gloss_to_rough(0.5)) = x;';
    const [{ default: given }] = (await new Library().loadString('::m', text)).definition('f').parameters;
    expect((given as Call).definition.serialize()).toBe('mdl::base::gloss_to_rough(float)');
  });

  test('uniform analysis gives the path to a call that an edit made varying', async () => {
    const { make } = await paintLibrary();
    const inner = make('half_of', [1]);
    const call = make('paint', {
      level: make('dot', [
        [1, inner],
        [1, 2],
      ]),
      roughness: inner,
    });
    expect([call.findVarying(), inner.findVarying({ uniform: true })]).toEqual([undefined, undefined]);
    const paths = ['level.a.1.x', 'roughness.x', 'flakes.seed', 'flakes.size', 'level.b.0'];
    expect(paths.map((path) => call.mustBeUniform(path))).toEqual([true, false, true, false, true]);
    inner.set('x', make('stripes'));
    expect([call.findVarying(), inner.findVarying(), inner.findVarying({ uniform: true })]).toEqual([
      'level.a.1.x',
      undefined,
      'x',
    ]);
    expect(refusal(() => call.compile())).toBe('varying');
  });
});

describe('reloading', () => {
  const lower = (declarations) => moduleText(declarations);
  const UPPER =
    'mdl 1.7; import ::lower::*; import ::df::*; export material m() = material(ior: color(lower::f(1.0)));';

  test('tells which calls became invalid, and repairs them', async () => {
    const { library, root } = libraryWith({
      'lower.mdl': lower(
        'export float f(float a, int b = 1) = a; export float g(float x) = x; export float h() = 1.0;',
      ),
      'upper.mdl': UPPER,
    });
    const [module, upper] = [await library.load('::lower'), await library.load('::upper')];
    const f = module.definition('f').call({ a: 2, b: 3 });
    const [kept, outer, lost] = [
      module.definition('g').call([5]),
      module.definition('g').call([f]),
      module.definition('h').call(),
    ];
    const material = upper.material('m').call();
    writeFileSync(
      join(root, 'lower.mdl'),
      lower('export float f(float a, color c = color(0)) = 3.0 * a; export float g(float x) = -x;'),
    );
    expect(await module.reload()).toEqual([f, outer, lost]);
    expect(kept.compile().graph.value).toBe(-5);
    expect(material.compile().graph.elements[3].value).toEqual([3, 3, 3]);
    expect(refusal(() => outer.compile())).toBe('invalid-call');
    expect([outer.repair(), f.arguments, outer.compile().graph.value]).toEqual([[], { a: 2 }, -6]);
    expect(refusal(() => lost.repair())).toBe('unknown-name');
    expect(library.invalidCalls()).toEqual([lost]);
  });

  test('changes nothing if the module or one that imports it has an error, and reads a corrected file', async () => {
    const { library, root } = libraryWith({ 'lower.mdl': lower('export float f(float a) = b;'), 'upper.mdl': UPPER });
    await expect(library.load('::upper')).rejects.toThrow("'b' is not declared");
    writeFileSync(join(root, 'lower.mdl'), lower('export float f(float a) = a;'));
    const [module] = (await library.load('::upper')).imports;
    const call = module.definition('f').call([4]);
    for (const text of ['export float f(float a) = ;', 'export float g() = 1.0;']) {
      await expect(module.reload({ text: lower(text) })).rejects.toThrow(InputError);
      expect(call.compile().graph.value).toBe(4);
    }
    expect(await library.load('::lower')).toBe(module);
  });
});

describe('values, names and contexts', () => {
  test('resources are found by MDL file paths, and shared unless asked otherwise', () => {
    const library = new Library({ searchPaths: [DATA] });
    const tiles = library.texture('/resources/tile.<UDIM>.png', { gamma: 'linear', selector: 'R' });
    expect(tiles).toMatchObject({ type: 'texture_2d', gamma: 'linear', selector: 'R', files: { length: 3 } });
    const profile = library.lightProfile('/resources/lamp.ies');
    expect(library.lightProfile('/resources/lamp.ies')).toBe(profile);
    expect(library.lightProfile('/resources/lamp.ies', { shared: false })).not.toBe(profile);
    expect(library.measurement('/resources/paint.mbsdf').files).toEqual([`${DATA}/resources/paint.mbsdf`]);
    expect(refusal(() => library.texture('/resources/waves.png', { shape: 'cube', selector: 'R' }))).toBe('wrong-type');
  });

  // The expected names are those of the tables in the MDL SDK's imodule.h.
  test('names are those of the MDL SDK', () => {
    const encoded = names.encodeFunction('::foo,bar::my_func', ['::foo,bar::my_enum']);
    expect(encoded).toBe('::foo%2Cbar::my_func(::foo%2Cbar::my_enum)');
    expect(names.decode(names.databaseDefinition(encoded))).toBe('mdl::foo,bar::my_func(::foo,bar::my_enum)');
    expect(names.databaseModule(names.encodeModule('::<builtins>'))).toBe('mdl::%3Cbuiltins%3E');
    expect(names.databaseModule('/path/to/bar.mdle')).toBe('mdle::/path/to/bar.mdle');
    expect(names.databaseDefinition(names.encodeFunction('operator<<', ['int', 'int']))).toBe(
      'mdl::operator%3C%3C(int,int)',
    );
    expect(['a_1', '_a', '1a', 'cast', 'a b', ''].map(names.isIdentifier)).toEqual([
      true,
      false,
      false,
      false,
      false,
      false,
    ]);
    expect(names.expandMarkers('a.<UDIM>.<##>.png', { u: 1, v: 1, frame: 7 })).toBe('a.1012.7.png');
  });

  test('a serialized name finds its definition in a new library', async () => {
    const { library, root } = libraryWith({
      'a$b/m.mdl': 'mdl 1.8; export enum e { x }; export int f(e a) = 1; export int f(int a, int b = 0) = 2;',
    });
    expect(library.moduleName(join(root, 'a$b/m.mdl'))).toBe("::'a$b'::m");
    const stored = (await library.load("::'a$b'::m")).functions.map((each) => each.serialize());
    expect(stored).toEqual(['mdl::a%24b::m::f(::a%24b::m::e)', 'mdl::a%24b::m::f(int,int)']);
    const fresh = new Library({ searchPaths: [root] });
    for (const name of [...stored, (await library.definition('material_surface')).serialize()])
      expect((await fresh.deserialize(name)).serialize()).toBe(name);
    expect((await fresh.deserialize('mdl::a%24b::m::f(int)')).serialize()).toBe(stored[1]);
    expect((await fresh.deserializeModule('mdl::a%24b::m')).serialize()).toBe('mdl::a%24b::m');
  });

  test("a context holds an operation's options and messages", async () => {
    const text = moduleText('export color f() = tex::lookup_color(texture_2d("none.png"), float2(0.0));');
    const library = new Library();
    const [strict, usual] = [new Context({ missingResources: 'error' }), new Context()];
    await expect(library.loadString('::m', text, strict)).rejects.toThrow("cannot find 'none.png'");
    await library.loadString('::m', text, usual);
    expect([strict, usual].map(({ errors, warnings }) => [errors.length, warnings.length])).toEqual([
      [1, 0],
      [0, 1],
    ]);
    const user = await library.loadString('::n', 'mdl 1.6; import ::m::*; export color g() = m::f();', usual);
    expect([user.imports[0].name, usual.messages]).toEqual(['::m', []]);
    await expect(library.loadString('::m', text)).rejects.toMatchObject({ reason: 'name-taken' });
  });
});
