import { join } from 'node:path';
import { expect, test } from 'vitest';
import { printGraphs } from '../../src/mdl/edit/print/graph.js';
import { compileCall, resourcesOf } from '../../src/mdl/graph.js';
import { loadResources } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { png } from '../scene/support.js';
import { check, checkText, folderWith, moduleText, resultOf } from './support.js';

const graphOf = (module, name = 'm') => compileCall(module.functions.get(name)[0], []);

test('a field of a call of a field of a call, and so on, takes a step for each', () => {
  const nested = `${'next('.repeat(60)}x${').a'.repeat(60)}`;
  const { result } = check(`struct s { float a; }; s next(float a) = s(a + state::position().x);
    material m(float x = 1.0) = material(geometry: material_geometry(cutout_opacity: ${nested}));`);
  let depth = 0;
  for (let node = graphOf(result).elements[5].elements[1]; node.kind === 'field'; node = node.object.args[0]) depth++;
  expect(depth).toBe(60);
});

test("a field's default is computed anew for each construction", () => {
  const { result } = check(`struct s { int a; int b = a + 1; };
    declarative int[3] m(bsdf unused = bsdf()) = int[](s(1).b, s(s(10).b).b, s(1).b);`);
  expect(graphOf(result).value).toEqual([2, 12, 2]);
});

test('one file that is named as different tiles makes different textures', async () => {
  const paths = ['t_u1_v1.png', 't<UVTILE0>.png', 't<UVTILE1>.png', './t<UVTILE1>.png'];
  const textures = paths.map((path) => `float(tex::width(texture_2d("${path}")))`);
  const root = folderWith({
    'm.mdl': moduleText(`declarative float4 m(bsdf unused = bsdf()) = float4(${textures});
      bool3 f() = bool3(${[1, 2, 3].map((i) => `texture_2d("${paths[i - 1]}") == texture_2d("${paths[i]}")`)});`),
    't_u1_v1.png': png(1, 2, 3, 4),
  });
  const module = new ModuleLibrary().load(join(root, 'm.mdl'));
  const graph = graphOf(module);
  const pool = await loadResources([graph]);
  expect(new Set(resourcesOf(graph).map((each) => pool.describe(each).join())).size).toBe(3);
  expect(resultOf(module)).toEqual([false, false, true]);
});

test('a printed graph declares each type once, also without the library that it came from', () => {
  const { result } = check(`enum e { one = 1, two }; struct s { int a; e b; };
    int sum(s x) { return x.a + x.b + one; }
    s make(int a) { return s(a + state::object_id(), two); }
    s plain() = s(1, two); int m() = sum(make(1));`);
  const { text } = printGraphs(['plain', 'm'].map((name) => ({ name, graph: graphOf(result, name) })));
  expect(checkText(text).errors).toEqual([]);
  expect(text.match(/(struct|enum) \w+/g)).toEqual(['enum e', 'struct s']);
});
