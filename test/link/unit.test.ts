import { describe, expect, test } from 'vitest';
import { LinkUnit } from '../../src/index.js';
import { probe } from '../../src/inspect/probe.js';
import { buildValue, compiled, expectClose, module, RUNNABLE, withClang } from './support.js';

const [k1, k2] = [
  [0.6, 0, 0.8],
  [-0.48, 0.36, 0.8],
];
const POINT = {
  position: [0.3, 1, 2],
  normal: [0, 0, 1],
  tangentU: [1, 0, 0],
  tangentV: [0, 1, 0],
  uvw: [0.3, 0.6, 0],
};
const STATE = {
  position: POINT.position,
  text_coords: POINT.uvw,
  tangent_u: POINT.tangentU,
  tangent_v: POINT.tangentV,
};
const SCATTERING = [{ path: 'surface.scattering', name: 'f' }];

const probed = async (material, more = {}) =>
  (await probe(material, [{ ...POINT, k1, k2, inside: false, ...more }], { backend: 'js', report() {} }))[0];
const unitOf = (options = {}) => new LinkUnit({ target: 'native', opt_level: 1, ...options });
const total = ({ bsdf_diffuse, bsdf_glossy }) => bsdf_diffuse.map((value, i) => value + bsdf_glossy[i]);

describe.each(RUNNABLE)('on %s, distribution functions', (target) => {
  const unit = (options = {}) => unitOf({ target, ...options });

  test.each([0, 1, 8])('agree with probe, with room for %i texture results', async (num_texture_results) => {
    const paths = ['surface.scattering', 'surface.emission.emission'];
    const code = await unit({ num_texture_results })
      .add(compiled('lacquer'), [...paths, 'surface.scattering.base.tint', 'geometry.cutout_opacity'])
      .build();
    const expected = await probed(compiled('lacquer'));
    const point = code.at(STATE);
    expectClose(point.value('lacquer_geometry_cutout_opacity'), [expected.opacity]);
    expectClose(point.init('lacquer_init'), expected.normal);
    const evaluated = point.method('lacquer_surface_scattering_evaluate', { k1, k2 });
    expectClose(total(evaluated), expected.bsdf);
    expectClose(evaluated.pdf, [expected.pdf]);
    expectClose(point.method('lacquer_surface_emission_emission_evaluate', { k1 }).edf, expected.edf);

    const sampled = point.method('lacquer_surface_scattering_sample', { k1, xi: [0.3, 0.4, 0.5, 0.6] });
    const again = point.method('lacquer_surface_scattering_evaluate', { k1, k2: sampled.k2 });
    expectClose(point.method('lacquer_surface_scattering_pdf', { k1, k2: sampled.k2 }).pdf, sampled.pdf);
    expectClose(
      sampled.bsdf_over_pdf.map((weight) => weight * sampled.pdf[0]),
      total(again),
    );

    const emitted = point.method('lacquer_surface_emission_emission_sample', { xi: [0.3, 0.4, 0.5, 0.6] });
    const { edf, cos, pdf } = point.method('lacquer_surface_emission_emission_evaluate', { k1: emitted.k1 });
    expectClose(
      emitted.edf_over_pdf,
      edf.map((value) => (value * cos[0]) / pdf[0]),
    );

    // Only what init has left in the texture results is there without it.
    const bare = code.at(STATE).value('lacquer_surface_scattering_base_tint');
    expect(bare.every((value) => value === 0)).toBe(num_texture_results === 8);
  });

  test('are seen from inside where ior1 is the material’s', async () => {
    const point = (await unit().add(compiled('glass'), SCATTERING).build()).at(STATE);
    const through = [-0.8, 0, -0.6];
    for (const inside of [false, true]) {
      const [ior1, ior2] = inside ? [-1, 1] : [1, -1];
      const data = { k1, k2: through, ior1: [ior1, ior1, ior1], ior2: [ior2, ior2, ior2] };
      expectClose(
        total(point.method('f_evaluate', data)),
        (await probed(compiled('glass'), { k2: through, inside })).bsdf,
      );
    }
  });

  test('split their value and albedo into a diffuse and a glossy part', async () => {
    const code = await unit({ enable_auxiliary: true, enable_pdf: false }).add(compiled('halves'), SCATTERING).build();
    expect(code.functions.map(({ name }) => name)).toEqual(['f_init', 'f_sample', 'f_evaluate', 'f_auxiliary']);
    const albedo = [0.3, 0.6, 0.15];
    const point = code.at(STATE);
    expectClose(
      point.method('f_evaluate', { k1, k2 }).bsdf_diffuse,
      albedo.map((value) => (value * k2[2]) / Math.PI),
    );
    const auxiliary = point.method('f_auxiliary', { k1 });
    expectClose(auxiliary.albedo_diffuse, albedo);
    expectClose(auxiliary.albedo_glossy, [0.25, 0.25, 0.25], 0.05);
    expect(auxiliary.normal).toEqual([0, 0, 1]);
  });

  test('can leave geometry.normal out', async () => {
    const code = await unit().add(compiled('lacquer'), SCATTERING, { includeGeometryNormal: false }).build();
    expect(code.at(STATE).init('f_init')).toEqual([0, 0, 1]);
  });
});

test.each(RUNNABLE)('an environment function reads the direction, on %s', async (target) => {
  const code = await unitOf({ target }).addEnvironment(compiled('sky')).build();
  expectClose(code.at({ direction: [0.6, 0.8, 0] }).value('sky_environment'), [0.16, 0.32, 0.8]);
});

test.each(RUNNABLE)('a loop that does not end is reported, on %s', async (target) => {
  const point = (await buildValue('endless', { target })).at({ position: [1, 0, 0] });
  expect(() => point.value('f')).toThrow('a loop did not end');
});

describe('class compilation', () => {
  test.each(RUNNABLE)(
    'gives the values of instance compilation after each edit of the block, on %s',
    async (target) => {
      const image = 'test/conformance/data/resources/normals.png';
      const code = await unitOf({ target })
        .add(compiled('lacquer', {}, { classCompilation: true }), SCATTERING)
        .add(compiled('picture', { image }))
        .build();
      const [original] = code.argumentBlocks;
      expect(original.layout.map(({ name, offset }) => `${name} ${offset}`)).toEqual([
        'tint 0',
        'roughness 12',
        'coated 16',
        'image 20',
      ]);
      const block = original.clone();
      const edits = { tint: [0.1, 0.5, 0.9], roughness: 0.5, image, coated: false };
      const args = {};
      const valueWith = (given) => {
        const point = code.at(STATE);
        point.init('f_init', given);
        return total(point.method('f_evaluate', { k1, k2 }, given));
      };
      for (const [name, value] of Object.entries(edits)) {
        args[name] = value;
        block.set(name, name === 'image' ? code.resources.find(({ path }) => path === image).index : value);
        expectClose(valueWith(block), (await probed(compiled('lacquer', args))).bsdf);
      }
      expectClose(valueWith(original), (await probed(compiled('lacquer'))).bsdf);
      expect(() => block.set('tnit', 1)).toThrow("did you mean 'tint'");
      expect(() => block.set('tint', [1, 2])).toThrow('has the type color');
      expect(() => block.set('image', 9)).toThrow('has the type texture_2d');
    },
  );

  test('names the values of attached calls by their paths, and folds what it is told to', () => {
    const names = (options) =>
      compiled(
        'lacquer',
        { tint: module.definition('sky').call() },
        { classCompilation: true, ...options },
      ).parameters.map(({ name }) => name);
    expect(names({})).toEqual(['tint.zenith', 'roughness', 'coated', 'image']);
    expect(names({ foldSwitches: true, foldResources: true, foldParameters: ['tint'] })).toEqual(['roughness']);
    expect(() => names({ foldParameters: ['roughnes'] })).toThrow("did you mean 'roughness'");
  });
});

withClang('a unit of 20 noise materials is less than a fifth the size of 20 units', async () => {
  const marbles = Array.from({ length: 20 }, (_, i) =>
    compiled('marble', { size: 0.3 + i / 7, vein: [i / 20, 0.2, 0.1] }),
  );
  const build = (materials) => {
    const unit = new LinkUnit({ target: 'native' });
    for (const material of materials) unit.add(material, ['surface.scattering']);
    return unit.build();
  };
  // The units differ only in a few constants, so two stand for all.
  const [together, ...alone] = await Promise.all([marbles, [marbles[1]], [marbles[19]]].map(build));
  // The zeros with which the linker fills pages would flatter the larger unit.
  const sizeOf = ({ code }) => code.filter(Boolean).length;
  expect(sizeOf(together)).toBeLessThan((20 * Math.min(...alone.map(sizeOf))) / 5);
  const evaluate = (code, name) => total(code.at(STATE).method(`${name}_surface_scattering_evaluate`, { k1, k2 }));
  expectClose(evaluate(together, 'marble_2'), evaluate(alone[0], 'marble'));
  expectClose(evaluate(together, 'marble_20'), evaluate(alone[1], 'marble'));
});

withClang("a parenthesis in the module's folder is no part of a function's name", async () => {
  const material = { ...compiled('lacquer'), name: 'Program Files (x86)/materials.mdl::lacquer(float)' };
  const { functions } = await unitOf().add(material, ['ior']).build();
  expect(functions.map(({ name }) => name)).toEqual(['lacquer_ior']);
});

test('bad requests are refused', async () => {
  const lacquer = compiled('lacquer');
  expect(() => unitOf().add(lacquer, ['surface.scatering'])).toThrow("no field 'scatering'");
  expect(() => unitOf().add(lacquer, ['surface'])).toThrow('which is a material_surface');
  expect(() => unitOf().add(lacquer, SCATTERING).add(lacquer, SCATTERING)).toThrow("two functions named 'f_init'");
  expect(() => unitOf().add(lacquer, [{ path: 'ior', name: 'a(){}' }])).toThrow('cannot name a function');
  await expect(unitOf().build()).rejects.toThrow('empty');
});
