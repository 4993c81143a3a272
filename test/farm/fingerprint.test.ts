import { expect, test } from 'vitest';
import { differences, fingerprintOf } from '../../src/farm/fingerprint.js';
import { encodePfm } from '../../src/image/formats/pfm.js';
import { loadScene } from '../../src/scene/load.js';
import { folderWith } from '../support/scenes.js';

const image = (value) => encodePfm(1, 1, Float32Array.of(value, 0, 0));
const FILES = {
  'scene.json': `{
    "camera": { "position": [0, 0, 4], "fov": 20, "aperture": 0.1 },
    "film": { "width": 8, "height": 8, "filter": "box" },
    "render": { "spp": 4, "maxBounces": 3, "seed": 1 },
    "metersPerUnit": 1,
    "environment": { "image": "sky.pfm" },
    "materials": { "paint": { "mdl": "::look::coat", "args": { "amount": 0.5 } } },
    "objects": [{ "mesh": "mesh.obj", "material": "paint", "translate": [0, 0, 1], "id": 2 }],
    "lights": [{ "type": "point", "position": [2, 2, 2], "intensity": 30 }]
  }`,
  'look.mdl': `mdl 1.7; import ::df::*; import ::tex::*; import ::helper::*;
    export material unused() = material(ior: color(1.5));
    export material coat(float amount) = material(surface: material_surface(df::diffuse_reflection_bsdf(
      helper::wave(amount) * tex::lookup_color(texture_2d("./paint.pfm", tex::gamma_linear), float2(0.0)))));`,
  'helper.mdl': `mdl 1.7; import ::state::*; // A comment.
    const float SCALE = 3.0;
    float inner(float a, float b, float c = 7.0) { for (int i = 0; i < 2; i++) a += b * c; return a; }
    export float wave(float x) { return inner(x, state::position().x) / SCALE; }`,
  'mesh.obj': 'v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 0.5\nf 1/1 2/2 3/3\n',
  'paint.pfm': image(1),
  'sky.pfm': image(2),
};

const fingerprint = async (files) => fingerprintOf(await loadScene(folderWith(files)('scene.json')));

/** Replaces a text wherever it stands, in the files and in their names. */
function replacing(from, to) {
  const edit = (text) => (typeof text === 'string' ? text.replaceAll(from, to) : text);
  const files = Object.fromEntries(Object.entries(FILES).map((entry) => entry.map(edit)));
  expect(files).not.toEqual(FILES);
  return files;
}

test.each([
  ['"aperture": 0.1', '"aperture": 0.2', 'camera'],
  ['"box"', '"gaussian"', 'film'],
  ['"width": 8', '"width": 9', 'film'],
  ['"seed": 1', '"seed": 2', 'seed'],
  ['"maxBounces": 3', '"maxBounces": 4', 'bounces, units or time'],
  ['"intensity": 30', '"intensity": 31', 'lights'],
  ['[0, 0, 1]', '[0, 0, 2]', 'geometry'],
  ['"id": 2', '"id": 3', 'geometry'],
  ['v 0 1 0', 'v 0 2 0', 'geometry'],
  ['vt 0 0.5', 'vt 0 0.6', 'geometry'],
  ['"amount": 0.5', '"amount": 0.6', 'materials'],
  ['gamma_linear', 'gamma_srgb', 'materials'],
  ['reflection', 'transmission', 'materials'],
  ['SCALE = 3.0', 'SCALE = 4.0', 'materials'],
  ['c = 7.0', 'c = 8.0', 'materials'],
  ['a += b', 'a -= b', 'materials'],
  ['return a', 'return b', 'materials'],
  ['position().x', 'position().y', 'materials'],
  ['position()', 'normal()', 'materials'],
  ['"spp": 4', '"spp": 5', ''],
  ['paint', 'varnish', ''],
  ['helper', 'assistant', ''],
  ['mesh.obj', 'deep/er.obj', ''],
  ['A comment.', 'Another,\n// of two lines.', ''],
  ['color(1.5)', 'color(1.6)', ''],
])('turning %s into %s changes: %s', async (from, to, sides) => {
  expect(differences(await fingerprint(replacing(from, to)), await fingerprint(FILES))).toBe(sides);
});

test('the content of images counts', async () => {
  const changed = await fingerprint({ ...FILES, 'paint.pfm': image(3), 'sky.pfm': image(3) });
  expect(differences(changed, await fingerprint(FILES))).toBe('materials and environment');
});
