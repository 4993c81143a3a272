import { describe, expect, test } from 'vitest';
import { deviation, folderWith, renderFile } from '../support/scenes.js';
import { MODULE, png, refusal, rounded } from './support.js';
import { at, QUAD, stage, usda } from './usd-samples.js';

const MORE = `mdl 1.7;
import ::df::*;
export material lift(float height = 1.0) = material(geometry: material_geometry(float3(0.0, 0.0, height)));
export material ink(color density = color(1.0)) = material(volume: material_volume(absorption_coefficient: density));
`;
const FILES = { 'm.mdl': MODULE, 'more.mdl': MORE, 'grey.png': png(128, 128, 128, 64) };
const SRGB_GREY = ((128 / 255 + 0.055) / 1.055) ** 2.4;

const mdl = (output, file, name, inputs = '') => `token outputs:mdl:${output}.connect = <${name}.outputs:out>
  def Shader "${name}" { asset info:mdl:sourceAsset = @${file}@; token info:mdl:sourceAsset:subIdentifier = "${name}"; ${inputs} }\n`;
const preview = (inputs) => `token outputs:surface.connect = <p.outputs:surface>
  def Shader "p" { token info:id = "UsdPreviewSurface"; ${inputs} }\n`;
const texture = (more = '') =>
  `def Shader "t" { token info:id = "UsdUVTexture"; asset inputs:file = @grey.png@; ${more} }`;
const SHEET = `def Mesh "sheet" { ${QUAD}; rel material:binding = </m>; color3f[] primvars:displayColor = [(0, 0, 0.25)]
  color3f primvars:dye = (0.2, 0.4, 0.6) }`;
const textOf = (material, shape = SHEET) =>
  usda(`(metersPerUnit = 1) ${shape} def Material "m" { ${material} } def DomeLight "sky" {}
  def Camera "eye" { float focalLength = 1e6; ${at([0.6, 0.3, 5])} }`);

/** One point of a shape, under a white sky. */
const shown = (material, { shape = SHEET, ...options } = {}) =>
  renderFile(folderWith({ 'a.usda': textOf(material, shape), ...FILES })('a.usda'), {
    film: { width: 1, height: 1 },
    render: { spp: 4096 },
    ...options,
  });
const albedo = async (material, options = {}) => rounded((await shown(material, options)).pixel(0, 0, 'albedo'));

describe("an MDL shader's input", () => {
  const painted = (inputs, more = '') => albedo(`${mdl('surface', 'm.mdl', 'paint', inputs)} ${more}`);

  test('takes a UsdUVTexture in its color space, with its scale', async () => {
    const fed = (more) => painted('color3f inputs:tint.connect = <../t.outputs:rgb>', texture(more));
    expect((await fed(''))[0]).toBeCloseTo(SRGB_GREY, 3);
    expect(await fed('token inputs:sourceColorSpace = "raw"; float4 inputs:scale = (1, 0.5, 0, 1)')).toEqual(
      rounded([128 / 255, 64 / 255, 0]),
    );
  });

  test('takes one channel for a color, and the file for a texture', async () => {
    expect(await painted('float inputs:tint.connect = <../t.outputs:a>', texture())).toEqual(
      rounded([64, 64, 64].map((x) => x / 255)),
    );
    expect((await painted('asset inputs:image.connect = <../t.outputs:rgb>', texture()))[0]).toBeCloseTo(SRGB_GREY, 3);
  });

  test('takes a primvar, or its fallback', async () => {
    const read = (name) =>
      painted(
        'color3f inputs:tint.connect = <../r.outputs:result>',
        `def Shader "r" { token info:id = "UsdPrimvarReader_float3"; string inputs:varname = "${name}"; float3 inputs:fallback = (1, 0, 0) }`,
      );
    expect([await read('dye'), await read('none')]).toEqual([
      [0.2, 0.4, 0.6],
      [1, 0, 0],
    ]);
  });

  test('takes a neighbouring type, and keeps its default for what cannot be meant', async () => {
    expect(await painted('color4f inputs:tint = (0.1, 0.2, 0.3, 1); float inputs:thin = 1')).toEqual([0.1, 0.2, 0.3]);
    const { warnings } = await stage(
      textOf(mdl('surface', 'm.mdl', 'paint', 'string inputs:roughness = "very"')).slice(9),
      FILES,
    );
    expect(warnings).toEqual([expect.stringContaining("'roughness'")]);
  });

  test('that is uniform cannot take a texture, and says so', async () => {
    const material = `${mdl('surface', 'm.mdl', 'paint', 'bool inputs:thin.connect = <../t.outputs:r>')} ${texture()}`;
    expect((await stage(textOf(material).slice(9), FILES)).warnings).toEqual([expect.stringContaining("'thin'")]);
  });
});

describe("a material's outputs", () => {
  const depth = async (material) => (await shown(material, { render: { spp: 1 } })).pixel(0, 0, 'depth')[0];

  test('displace, from MDL and from a preview surface that is connected', async () => {
    const raised = preview('float inputs:displacement = 0.5');
    const depths = [
      await depth(mdl('surface', 'm.mdl', 'paint') + mdl('displacement', 'more.mdl', 'lift')),
      await depth(`${raised} token outputs:displacement.connect = <p.outputs:displacement>`),
      await depth(raised),
    ];
    expect(rounded(depths)).toEqual([4, 4.5, 5]);
  });

  test('fill a shape with a volume', async () => {
    const { mean } = await shown(mdl('volume', 'more.mdl', 'ink', 'color3f inputs:density = (0.1, 0.5, 1)'), {
      shape: 'def Cube "c" { rel material:binding = </m> }',
    });
    expect(
      deviation(
        mean,
        [0.1, 0.5, 1].map((density) => Math.exp(-2 * density)),
      ),
    ).toBeLessThan(0.01);
  });
});

// The sheet is a black mirror that reflects 4% of the sky.
test.each([
  ['leaves the reflection', 'float inputs:opacity = 0.5', 0.04 + 0.96 / 2],
  ['dims it as presence', 'float inputs:opacity = 0.5; token inputs:opacityMode = "presence"', 0.5 + 0.04 / 2],
  ['cuts out below a threshold', 'float inputs:opacity = 0.4; float inputs:opacityThreshold = 0.5', 1],
  ['is whole from the threshold on', 'float inputs:opacity = 0.5; float inputs:opacityThreshold = 0.5', 0.04],
])("a preview surface's opacity %s", async (_, inputs, expected) => {
  const { mean } = await shown(
    preview(`color3f inputs:diffuseColor = (0, 0, 0); float inputs:roughness = 0; ${inputs}`),
  );
  expect(deviation(mean, expected)).toBeLessThan(0.02);
});

describe('what is missing', () => {
  const gone = mdl('surface', 'Gone.mdl', 'gone');

  test('is listed all at once, with the ways to go on', async () => {
    const more =
      'def "r" (references = @omniverse://server/b.usd@) {} def DomeLight "d" { asset inputs:texture:file = @sky.hdr@ }';
    const message = await refusal({ 'a.usda': textOf(gone, `${SHEET} ${more}`) });
    for (const part of ['::Gone', 'omniverse://server/b.usd', 'sky.hdr', '--allow-missing', '--map'])
      expect(message).toContain(part);
  });

  test('gives way to the preview surface, and then to the display color', async () => {
    const matte = preview(
      'color3f inputs:diffuseColor = (0.5, 0, 0); float inputs:ior = 1; float inputs:roughness = 0',
    );
    expect(await albedo(gone + matte, { allowMissing: true })).toEqual([0.5, 0, 0]);
    expect(await albedo(gone, { allowMissing: true })).toEqual([0, 0, 0.25]);
  });

  test('leaves a dome its color', async () => {
    const shape = 'def DomeLight "d" { asset inputs:texture:file = @sky.hdr@; color3f inputs:color = (1, 2, 3) }';
    expect(rounded((await shown('', { shape, allowMissing: true })).mean)).toEqual([2, 3, 4]);
  });
});
