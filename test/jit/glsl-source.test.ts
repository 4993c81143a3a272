import { describe, expect, test } from 'vitest';
import { LinkUnit } from '../../src/jit/link/link-unit.js';
import { complaints, material, NO_VALIDATOR, snippet, translate } from './glsl-support.js';

const DOUBLES = 'export double3 f() = math::exp(double3(state::position()));';
const ODD_NAMES = `export struct sample { float3x2 buffer; bool[2] gl_Position; int a__b; int a_b; };
  float vec3(float smooth, float abs, float v0, float mdl_snippet_sample) {
    for (int i = 0; i < int(smooth); ++i) abs = math::abs(abs * v0 - mdl_snippet_sample) + math::sin(abs);
    return abs;
  }
  const float[5] SPECIAL(1.0 / 0.0, -1.0 / 0.0, 0.0 / 0.0, -0.0, 1e-40);
  export sample f() = let float3 p = state::position(); in
    sample(float3x2(vec3(p.x, p.y, p.z, p.x)), bool[2](true, SPECIAL[int(p.x)] < p.y), -2147483647 - 1, int(p.y) % int(p.z));`;

describe.skipIf(NO_VALIDATOR)('glslangValidator', () => {
  const paths = ['surface.scattering', 'surface.emission.emission', 'geometry.displacement'];
  test.each([
    { glsl_version: 150 },
    { glsl_version: 330, glsl_profile: 'compatibility' },
    { glsl_version: 330, glsl_max_const_data: 1 << 20, num_texture_results: 4, enable_auxiliary: true },
    { glsl_version: 450, fast_math: false, glsl_place_uniforms_into_ssbo: true },
    { glsl_version: 300, glsl_profile: 'es', glsl_state_normal_mode: 'func', glsl_state_position_mode: 'arg' },
    { glsl_version: 320, glsl_profile: 'es', fast_math: false, texture_runtime_with_derivs: true },
  ])('accepts %j', async (options: any) => {
    const unit = new LinkUnit({ target: 'glsl', ...options });
    for (const name of ['scattering::measured', 'scattering::sheen_multiscatter', 'library::tex_texel_value']) {
      unit.add(material(`::${name}`), paths);
    }
    unit.add(snippet(ODD_NAMES)).addEnvironment(snippet('export color f() = color(math::sin(state::direction()));'));
    expect(complaints(await unit.build())).toBe('');
  });

  test('refuses doubles without the extension that the option enables', async () => {
    const unit = await translate(DOUBLES, { glsl_version: 330, glsl_enabled_extensions: 'GL_ARB_gpu_shader_fp64' });
    expect(complaints(unit)).toBe('');
    expect(complaints({ code: unit.code.replace(/#extension.*/, '') })).toMatch(/double|dvec/);
  });
});

describe('the source', () => {
  test('nests what is used once, and keeps the names of functions and parameters', async () => {
    const { code } = await translate(`float ripple(float height, int count) {
        for (int i = 0; i < 12; ++i) height = height * height - float(count + i);
        return height;
      }
      export float f() = let float3 p = state::position(); in ripple(p.x * p.y - 0.1, int(p.z)) * 2.0;`);
    expect(code).toContain('float mdl_snippet_ripple(float height, int my_count) {');
    expect(code).toContain('= mdl_snippet_ripple(position.x * position.y - 0.1, mdlrt_to_int(position.z));');
  });

  test('starts with the version and the extensions', async () => {
    const options = { glsl_enabled_extensions: 'GL_EXT_a, GL_EXT_b', glsl_required_extensions: ['GL_EXT_b'] };
    const { code } = await translate('export float f() = 1.0;', { glsl_profile: 'es', ...options });
    expect(code).toMatch(
      /^#version 300 es\n#extension GL_EXT_a : enable\n#extension GL_EXT_b : require\nprecision highp/,
    );
  });

  test('has a storage block of the given name and place', async () => {
    const options = { glsl_uniform_ssbo_name: 'Big', glsl_uniform_ssbo_binding: 3, glsl_uniform_ssbo_set: 1 };
    const { code } = await translate(ODD_NAMES, {
      glsl_place_uniforms_into_ssbo: true,
      glsl_max_const_data: 0,
      ...options,
    });
    expect(code).toContain('layout(std430, set = 1, binding = 3) readonly buffer Big {');
  });

  test('names the state as asked', async () => {
    const options = { material_state_struct_name: 'Hit', environment_state_struct_name: 'Miss' };
    const one = snippet('export float f() = 1.0;');
    const { prototypes } = await new LinkUnit({ target: 'glsl', ...options })
      .add(one)
      .addEnvironment(one, { name: 'sky' })
      .build();
    expect(prototypes).toEqual({ f_value: 'float f_value(Hit state);', sky: 'float sky(Miss state);' });
  });

  test.each([
    [{ glsl_version: 300 }, /versions of the profile 'core' are 150, 330.*not 300/],
    [{ glsl_version: 330 }, /::snippet::f needs doubles, which GLSL 330 lacks/],
    [{ glsl_profile: 'es' }, /needs doubles, which GLSL ES 300 lacks/],
    [{ glsl_version: 330, glsl_place_uniforms_into_ssbo: true }, /needs storage buffers/],
    [{ glsl_uniform_ssbo_binding: 1 }, /need glsl_place_uniforms_into_ssbo/],
    [{ glsl_state_normal_mode: 'argument' }, /'glsl_state_normal_mode' cannot be "argument"/],
    [{ glsl_enabled_extensions: 'GL_a\n#error' }, /expected names such as/],
    [{ glsl_remap_functions: '::math::exp=x); y(' }, /expected entries such as/],
    [{ glsl_remap_functions: '::math::epx=exp' }, /::math has no function 'epx'/],
    [{ material_state_struct_name: 'sampler2D' }, /expected an identifier/],
    [{ material_state_struct_name: 'f' }, /the name 'f' is taken/],
    [{ enable_exceptions: true }, /cannot report exceptions/],
  ])('is refused with %j', async (options, message) => {
    await expect(translate(DOUBLES, options)).rejects.toThrow(message);
  });
});
