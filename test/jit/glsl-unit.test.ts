import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { probe } from '../../src/inspect/probe.js';
import { MAX_ITERATIONS } from '../../src/jit/ir/ir.js';
import { LinkUnit } from '../../src/jit/link/link-unit.js';
import { compileClass } from '../../src/mdl/classes/compile.js';
import {
  COMPUTE_330,
  DATA,
  expectClose,
  material,
  NO_GL,
  POINTS,
  runUnit,
  snippet,
  translate,
} from './glsl-support.js';

const FILL_STATE = `state.position = position; state.geom_normal = normal;
  for (int i = 0; i < 4; i++) { state.text_coords[i] = uvw; state.tangent_u[i] = tangentU; state.tangent_v[i] = tangentV; }`;
const SSBO = { glsl_place_uniforms_into_ssbo: true, glsl_uniform_ssbo_binding: 0 };

describe.skipIf(NO_GL)('a GLSL link unit', () => {
  test.each([
    ['fresnel_layer_normal', { ...COMPUTE_330, num_texture_results: 2 }],
    ['sheen_multiscatter', { ...SSBO, fast_math: false }],
    ['measured', { glsl_profile: 'es', glsl_version: 310 }],
  ])("evaluates %s to probe's values with %j", async (name, options: any) => {
    const compiled = material(`::scattering::${name}`);
    const unit = await new LinkUnit({ target: 'glsl', ...options })
      .add(compiled, [{ path: 'surface.scattering', name: 'm' }])
      .build();
    const results = runUnit(
      unit,
      `${FILL_STATE} state.normal = normal;
      m_init(state);
      Bsdf_evaluate_data data;
      data.ior1 = vec3(1.0); data.ior2 = vec3(-1.0); data.k1 = k1; data.k2 = k2;
      m_evaluate(data, state);
      show(state.normal); show(data.bsdf_diffuse + data.bsdf_glossy); show(vec3(data.pdf));`,
    );
    const expected = (await probe(compiled, POINTS, { backend: 'js', report() {} })).map(({ normal, bsdf, pdf }) => [
      normal,
      bsdf,
      [pdf, pdf, pdf],
    ]);
    const outside = (_, i) => !POINTS[i].inside;
    expectClose(results.filter(outside), expected.filter(outside), 1e-3);
  });

  test.each([
    ['field', 'state.normal = normal; m_init(state); show(m(state));'],
    ['arg', 'm_init(state, normal); show(m(state, normal));'],
    ['func', 'm_init(state); show(m(state));'],
  ])('passes the shading normal on from init in the mode %s', async (mode: any, statements) => {
    const turned = snippet(`export material f() = material(
      surface: material_surface(emission: material_emission(intensity: color(state::normal()))),
      geometry: material_geometry(normal: float3(state::normal().y, state::normal().z, state::normal().x)));`);
    const unit = await new LinkUnit({ target: 'glsl', glsl_state_normal_mode: mode })
      .add(turned, [{ path: 'surface.emission.intensity', name: 'm' }], { init: true })
      .build();
    const results = runUnit(unit, statements, { definitions: 'vec3 state_normal() { return normal; }' });
    expectClose(
      results,
      POINTS.map(({ normal: [x, y, z] }) => [y, z, x]),
    );
  });

  test.each([
    [
      'field',
      'state.position = position; state.text_coords[1] = uvw; state.motion = k1; state.geometry_tangent_u[1] = k2; show(f(state));',
    ],
    ['arg', 'show(f(state, position, vec3[](k1, uvw), k1, vec3[](k1, k2)));'],
    ['func', 'show(f(state));'],
    ['zero', 'show(f(state));'],
  ])('reads the state in the mode %s', async (mode, statements) => {
    const items = ['position', 'texture_coordinate', 'motion', 'geometry_tangent_u'];
    const unit = await translate(
      `export float3 f() = state::position() + 2.0 * state::texture_coordinate(1) + 4.0 * state::motion()
        + 8.0 * state::geometry_tangent_u(1) + state::geometry_tangent_u(2) + 1.0;`,
      { num_texture_spaces: 2, ...Object.fromEntries(items.map((item) => [`glsl_state_${item}_mode`, mode])) },
    );
    const definitions = `vec3 state_position() { return position; }
      vec3 state_texture_coordinate(int index) { return uvw * float(index); }
      vec3 state_motion() { return k1; }
      vec3 state_geometry_tangent_u(int index) { return k2 * float(index); }`;
    const sum = (p, c) => (mode === 'zero' ? 0 : p.position[c] + 2 * p.uvw[c] + 4 * p.k1[c] + 8 * p.k2[c]) + 1;
    expectClose(
      runUnit(unit, statements, { definitions }),
      POINTS.map((p) => [0, 1, 2].map((c) => sum(p, c))),
    );
    expect(unit.required).toHaveLength(mode === 'func' ? items.length : 0);
  });

  test('works as the manual shows', async () => {
    const [, definitions] = /```glsl\n(.*?)```/s.exec(readFileSync('docs/glsl.md', 'utf8'));
    const gold = material('::scattering::ggx_smith_anisotropic');
    const unit = await new LinkUnit({ target: 'glsl' }).add(gold, ['surface.scattering'], { name: 'gold' }).build();
    const results = runUnit(unit, 'show(shade(position, normal, tangentU, uvw.xy, k1, k2));', { definitions });
    const expected = await probe(gold, POINTS, { backend: 'js', report() {} });
    expectClose(
      results,
      expected.map(({ bsdf }) => bsdf),
      1e-3,
    );
  });

  test('ends a loop when its fuel runs out, and says so', async () => {
    const unit = await translate(`export float f() {
      float x = 0.0;
      for (int i = 0; i != state::object_id(); i += 2) x += 1.0;
      return x;
    }`);
    // llvmpipe would give up long before the real amount is spent.
    const code = unit.code.replaceAll(String(MAX_ITERATIONS), '100');
    const results = runUnit(
      { ...unit, code },
      'state.object_id = point; float x = f(state); show(vec3(x, mdl_fuel > 0, 0));',
    );
    expect(results.slice(3, 7).flat()).toEqual([
      [100, 0, 0],
      [2, 1, 0],
      [100, 0, 0],
      [3, 1, 0],
    ]);
  });

  test.each([[{}], [SSBO]])('reads the argument block at its offset with %j', async (options) => {
    const compiled = compileClass(
      snippet('export float3 f(float scale = 2.0, int shift = 1) = state::position() * scale + shift;'),
    );
    const unit = await new LinkUnit({ target: 'glsl', ...options }).add(compiled, [''], { name: 'f' }).build();
    const [first] = unit.argumentBlocks;
    const blocks = Uint8Array.from([...first.data, ...first.clone().set('scale', -3).data]);
    const results = runUnit(
      unit,
      `state.position = position;
      state.arg_block_offset = 0; show(f(state));
      state.arg_block_offset = ${first.data.length}; show(f(state));`,
      { blocks },
    );
    expectClose(
      results,
      POINTS.map(({ position }) => [2, -3].map((scale) => position.map((x) => x * scale + 1))),
    );
  });

  test("hands derivatives to the renderer's texture function", async () => {
    const unit = await translate(
      `export float3 f() = tex::lookup_float3(texture_2d("./resources/waves.png"), float2(math::sin(state::texture_coordinate(0).x), 0.0));`,
      { use_builtin_resource_handler: false, texture_runtime_with_derivs: true },
    );
    const definitions = unit.required[0].replace(';', ' { r0 = coord_0; r1 = coord_2; r2 = coord_4; }');
    const results = runUnit(unit, 'state.text_coords[0] = Derived_float3(uvw, k1, k2); show(f(state));', {
      definitions,
    });
    expectClose(
      results,
      POINTS.map(({ uvw: [u], k1, k2 }) => [Math.sin(u), Math.cos(u) * k1[0], Math.cos(u) * k2[0]]),
    );
  });

  test('takes a transform as a matrix of columns', async () => {
    const unit = await translate(
      'export float3 f() = state::transform_point(state::coordinate_object, state::coordinate_world, state::position());',
    );
    const shown = runUnit(
      unit,
      `state.position = position;
        state.object_to_world = mat4(vec4(k1, 0.0), vec4(k2, 0.0), vec4(uvw, 0.0), vec4(normal, 1.0));
        show(f(state)); show((state.object_to_world * vec4(position, 1.0)).xyz);`,
    );
    for (const [result, expected] of shown) expectClose(result, expected);
  });

  test.each([
    [{}, 0],
    [{ glsl_max_const_data: 24 }, 1],
    [{ glsl_max_const_data: 0 }, 2],
    [{ glsl_max_const_data: 0, enable_ro_segment: true, max_const_data: 0 }, 0],
    [{ glsl_max_const_data: 0, ...SSBO }, 2],
  ])('reads tables with %j', async (options, count) => {
    const unit = await translate(
      `const int[5] ORDER(4, 0, 3, 1, 2);
      const double[5] VALUES(0.5d, 1.5d, -2.5d, 3.25d, 9.0d);
      const float[7] PLAIN(0.5, 1.5, -2.5, 3.25, 9.0, 0.0, 0.0);
      export float f() = ${'glsl_uniform_ssbo_binding' in options ? 'float(VALUES[ORDER[state::object_id()]])' : 'PLAIN[ORDER[state::object_id()]]'};`,
      options,
    );
    expect(unit.uniforms).toHaveLength(count);
    const results = runUnit(unit, 'state.object_id = point; show(vec3(f(state)));');
    expect(results.slice(0, 5).map(([[x]]) => x)).toEqual([9, 0.5, 3.25, 1.5, -2.5]);
  });

  test.each([[COMPUTE_330], [SSBO]])('reads a texture with %j', async (options) => {
    const unit = await new LinkUnit({ target: 'glsl', ...options })
      .add(material('::library::tex_texel_value'), [{ path: 'geometry.displacement', name: 'f' }])
      .build();
    const { displacement, tolerance } = JSON.parse(readFileSync(`${DATA}/library.json`, 'utf8')).tex_texel_value;
    expectClose(runUnit(unit, `${FILL_STATE} show(f(state));`), displacement, tolerance);
  });

  test.each([[COMPUTE_330], [{}]])('keeps the range reduction of ::math with %j', async (options) => {
    const unit = await translate(
      `export float3 f() = let float3 p = state::position(); in float3(math::sin(8.0 * p.x), math::exp(p.y), math::cos(1048576.0 * p.z));`,
      options,
    );
    const expected = POINTS.map(({ position: [x, y, z] }) => [
      Math.sin(8 * x),
      Math.exp(y),
      Math.cos(2 ** 20 * Math.fround(z)),
    ]);
    expectClose(runUnit(unit, 'state.position = position; show(f(state));'), expected);
  });

  test("calls the renderer's and GLSL's functions in place of remapped ones", async () => {
    const unit = await translate(
      `export struct pair { float3 first; int second; };
      pair mine(float3 p, float[2] scales) = pair(p, 0);
      export float3 f() = let pair r = mine(math::sin(state::position()), float[2](2.0, 5.0)); in r.first + r.second;`,
      { glsl_remap_functions: '::snippet::mine=theirs, ::math::sin=cos' },
    );
    expect(unit.required).toEqual(['mdl_pair theirs(vec3, float[2]);']);
    const definitions = 'mdl_pair theirs(vec3 p, float[2] scales) { return mdl_pair(p * scales[0], int(scales[1])); }';
    const expected = POINTS.map(({ position }) => position.map((x) => 2 * Math.cos(x) + 5));
    expectClose(runUnit(unit, 'state.position = position; show(f(state));', { definitions }), expected);
  });
});
