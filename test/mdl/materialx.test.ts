// MaterialX documents and stages, against closed forms.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { probe } from '../../src/inspect/probe.js';
import { packagePath } from '../../src/io/files.js';
import { compileMaterial } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { load, png } from '../scene/support.js';
import { folderWith, mdltrace } from '../support/scenes.js';

const SAMPLE = readFileSync(packagePath('test/fuzz/samples/mtlx/sample.mtlx'), 'utf8');
const Z = [0, 0, 1];
const POINT = {
  position: [0, 0, 0],
  normal: Z,
  tangentU: [1, 0, 0],
  tangentV: [0, 1, 0],
  uvw: [0.25, 0.5, 0],
  k1: Z,
  k2: Z,
  inside: false,
};
const near = (values) => values.map((x) => expect.closeTo(x, 2));
const decoded = (x) => ((x + 0.055) / 1.055) ** 2.4;

const documentOf = (body, attributes = '') => `<materialx version="1.39" ${attributes}>\n${body}\n</materialx>`;
const input = (name, type, value, more = '') => `<input name="${name}" type="${type}" value="${value}" ${more}/>`;
const node = (tag, type, ...inputs) => `<${tag} name="it" type="${type}">${inputs.join('')}</${tag}>`;
/** A matte material in the color of the node "it". */
const MATTE = `<standard_surface name="shader" type="surfaceshader">${input('specular', 'float', 0)}
  <input name="base_color" type="color3" nodename="it"/></standard_surface>`;

async function probed(material, point = {}, albedoSamples = 0): Promise<any> {
  return (await probe(material, [{ ...POINT, ...point }], { backend: 'js', albedoSamples, report() {} }))[0];
}
const compiled = (files) => compileMaterial(new ModuleLibrary(), folderWith(files)(Object.keys(files)[0]));
const colorOf = async (material, point = {}) => (await probed(material, point)).bsdf.map((x) => x * Math.PI);

describe('nodes', () => {
  test.each([
    [
      'mix',
      [input('fg', 'color3', '1, 0, 0'), input('bg', 'color3', '0, 0, 1'), input('mix', 'float', 0.25)],
      [0.25, 0, 0.75],
    ],
    ['power', [input('in1', 'color3', '0.5, 0.2, 1'), input('in2', 'float', 2)], [0.25, 0.04, 1]],
    ['hsvtorgb', [input('in', 'color3', '0.5, 0.5, 0.8')], [0.4, 0.8, 0.8]],
    ['screen', [input('fg', 'color3', '0.5, 0, 1'), input('bg', 'color3', '0.5, 0.2, 0')], [0.75, 0.2, 1]],
    ['ramplr', [input('valuel', 'color3', '0, 1, 0'), input('valuer', 'color3', '1, 0, 0')], [0.25, 0.75, 0]],
    ['constant', [input('value', 'color3', '0.5, 0.25, 1', 'colorspace="srgb_texture"')], [0.5, 0.25, 1].map(decoded)],
    ['constant', [input('value', 'color3', '0.5, 0.25, 1', 'colorspace="g22_rec709"')], [0.5 ** 2.2, 0.25 ** 2.2, 1]],
  ])('%s %j', async (tag, inputs, expected) => {
    expect(await colorOf(compiled({ 'a.mtlx': documentOf(node(tag, 'color3', ...inputs) + MATTE) }))).toEqual(
      near(expected),
    );
  });

  test.each([
    ['0, 0, 0', 1],
    ['0, 0, 1', 1],
    // The cosine, over the share of the tilted lobe that lies above the surface.
    ['0.6, 0.8, 0', 0.6 / 0.8],
  ])("a shader's normal of %s counts unless it is an exporter's placeholder", async (normal, value) => {
    const shader = MATTE.replace('<input', `${input('normal', 'vector3', normal)}<input`);
    const material = compiled({
      'a.mtlx': documentOf(node('constant', 'color3', input('value', 'color3', '1, 1, 1')) + shader),
    });
    const X = [1, 0, 0];
    const point = { normal: X, k1: X, k2: X, tangentU: [0, 1, 0], tangentV: Z };
    expect(await colorOf(material, point)).toEqual(near([value, value, value]));
  });

  test("a document's own definition, also from an included file", async () => {
    const [definitions, rest] = SAMPLE.split(/(?=<halved)/);
    const files = {
      'a.mtlx': `<materialx version="1.38"><xi:include href="lib/own.mtlx"/>${rest}`,
      'lib/own.mtlx': `${definitions}</materialx>`,
    };
    for (const each of [{ 'a.mtlx': SAMPLE }, files])
      expect(await colorOf(compiled(each))).toEqual(near([0.4, 0.2, 0.1]));
  });

  test('an image has a file prefix, tiles and a color space', async () => {
    const image = node('image', 'color3', input('file', 'filename', 't.<UDIM>.png', 'colorspace="srgb_texture"'));
    const material = compiled({
      'a.mtlx': documentOf(image + MATTE, 'fileprefix="maps/"'),
      'maps/t.1001.png': png(255, 0, 0, 255),
      'maps/t.1002.png': png(0, 153, 0, 255),
    });
    expect(await colorOf(material)).toEqual(near([1, 0, 0]));
    expect(await colorOf(material, { uvw: [1.5, 0.5, 0] })).toEqual(near([0, decoded(0.6), 0]));
  });
});

test.each([
  ['standard_surface', 'metalness', 'specular_roughness', 'base_color'],
  ['open_pbr_surface', 'base_metalness', 'specular_roughness', 'base_color'],
  ['gltf_pbr', 'metallic', 'roughness', 'base_color'],
  ['UsdPreviewSurface', 'metallic', 'roughness', 'diffuseColor'],
])(
  '%s, smooth and seen head-on, reflects its color as a metal and 4%% as a black plastic',
  async (tag, metal, roughness, color) => {
    const albedoOf = async (metalness, value) => {
      const inputs = [input(metal, 'float', metalness), input(roughness, 'float', 0), input(color, 'color3', value)];
      return (await probed(compiled({ 'a.mtlx': documentOf(node(tag, 'surfaceshader', ...inputs)) }), {}, 4096))
        .reflectance;
    };
    expect(await albedoOf(1, '0.9, 0.6, 0.3')).toEqual(near([0.9, 0.6, 0.3]));
    expect(await albedoOf(0, '0, 0, 0')).toEqual(near([0.04, 0.04, 0.04]));
  },
);

test.each([
  ['an unknown node', documentOf(node('mixx', 'color3') + MATTE), /a\.mtlx:2:2: error: .*'mixx'/],
  [
    'a cycle',
    documentOf(node('add', 'color3', '<input name="in1" type="color3" nodename="it"/>') + MATTE),
    /a\.mtlx:2:\d+: error/,
  ],
  [
    'a short color',
    documentOf(node('constant', 'color3', input('value', 'color3', '1, 2')) + MATTE),
    /expected 3 finite numbers/,
  ],
  ['an external entity', `<!DOCTYPE m [<!ENTITY e SYSTEM "secret.txt">]>${documentOf('&e;')}`, /not well-formed XML/],
  ['deep elements', documentOf('<a name="a">'.repeat(100) + '</a>'.repeat(100)), /nested more than 64 deep/],
  ['a file that includes itself', documentOf('<xi:include href="a.mtlx"/>'), /includes itself/],
  ['an old version', '<materialx version="1.36"/>', /only 1.38 and 1.39/],
])('%s is refused', (_, text, message) => {
  expect(() => compiled({ 'a.mtlx': text, 'secret.txt': '' })).toThrow(message);
});

test('transform writes a module that gives the same color', async () => {
  const path = folderWith({ 'a.mtlx': SAMPLE });
  expect(mdltrace(['transform', 'a.mtlx', '-o', 'b.mdl'], { cwd: path() }).stderr).not.toContain('error');
  expect(await colorOf(compileMaterial(new ModuleLibrary(), `${path('b.mdl')}::clay`))).toEqual(near([0.4, 0.2, 0.1]));
});

describe('a stage', () => {
  const stageOf = (material) => `#usda 1.0
    def Material "M" ${material}
    def Cube "c" { rel material:binding = </M> }`;
  const networkWith = (id) =>
    stageOf(`{
      token outputs:mtlx:surface.connect = </M/S.outputs:out>
      def Shader "S" {
        uniform token info:id = "ND_standard_surface_surfaceshader"
        float inputs:specular = 0
        color3f inputs:base_color.connect = </M/T.outputs:out>
      }
      def Shader "T" {
        uniform token info:id = "${id}"
        color3f inputs:in1 = (0.2, 0.4, 0.8)
        float inputs:in2 = 0.5
      }
    }`);
  const colorIn = async (files) => colorOf((await load(files)).objects[0].material);

  test('has a network of shaders', async () => {
    expect(await colorIn({ 'a.usda': networkWith('ND_multiply_color3FA') })).toEqual(near([0.1, 0.2, 0.4]));
  });

  test('refers to a document', async () => {
    const stage = stageOf('(references = @m.mtlx@</MaterialX/Materials/clay>) {}');
    expect(await colorIn({ 'a.usda': stage, 'm.mtlx': SAMPLE })).toEqual(near([0.4, 0.2, 0.1]));
  });

  test('with an unknown node is refused, unless missing things are allowed', async () => {
    const files = { 'a.usda': networkWith('ND_mystery_color3') };
    await expect(load(files)).rejects.toThrow(/a\.usda:\d+:\d+: error: .*mystery/);
    expect((await load(files, { allowMissing: true })).codes).toContain('missing-material');
  });
});
