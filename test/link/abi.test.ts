import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { Library, LinkUnit } from '../../src/index.js';
import { probe } from '../../src/inspect/probe.js';
import { findClang } from '../../src/jit/toolchain.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { buildValue, compiled, expectClose, FILE, runC, withClang } from './support.js';

const saved = ({ code, header }) => folderWith({ 'unit.so': code, 'unit.h': header })();

withClang('a C program that links what `compile` wrote gets the values of probe', async () => {
  const folder = folderWith()();
  const args = ['compile', `${FILE}::lacquer`, '--target', 'native', '--class', '-O', 'num_texture_results=4'];
  const listed = JSON.parse(mdltrace([...args, '-o', 'unit.so', '--header', 'unit.h'], { cwd: folder }).stdout);
  expect(listed.files).toEqual({ code: 'unit.so', header: 'unit.h', resourceData: 'unit.so.resources' });
  expect(listed.resources).toMatchObject([{ index: 1, type: 'texture_2d', gamma: 'linear' }]);
  const [normal, bsdf, pdf, intensity] = runC(
    folder,
    `#include <string.h>
    static uint32_t texels[${readFileSync(join(folder, 'unit.so.resources')).length / 4}];
    int main(void) {
      if (fread(texels, sizeof texels, 1, fopen("unit.so.resources", "rb")) != 1) return 1;
      Resource_data resources = { texels, NULL };
      char block[sizeof lacquer_arguments];
      float roughness = 0.4f;
      memcpy(block, lacquer_arguments, sizeof block);
      memcpy(block + lacquer_offset_of_roughness, &roughness, 4);
      tct_float3 uvw = { 0.3f, 0.6f, 0 }, u = { 1, 0, 0 }, v = { 0, 1, 0 };
      tct_float4 results[4];
      Shading_state_material state = { .normal = { 0, 0, 1 }, .geom_normal = { 0, 0, 1 },
        .text_coords = &uvw, .tangent_u = &u, .tangent_v = &v, .text_results = results };
      Bsdf_evaluate_data e = { .ior1 = { 1, 1, 1 }, .ior2 = { BSDF_USE_MATERIAL_IOR, 0, 0 },
        .k1 = { 0.6f, 0, 0.8f }, .k2 = { -0.48f, 0.36f, 0.8f } };
      float intensity[3];
      int status = lacquer_init(&state, &resources, block);
      status |= lacquer_surface_scattering_evaluate(&e, &state, &resources, block);
      status |= lacquer_surface_emission_intensity(intensity, &state, &resources, block);
      printf("%.9g %.9g %.9g\\n", state.normal.x, state.normal.y, state.normal.z);
      printf("%.9g %.9g %.9g\\n%.9g\\n", e.bsdf_diffuse.x + e.bsdf_glossy.x, e.bsdf_diffuse.y + e.bsdf_glossy.y,
        e.bsdf_diffuse.z + e.bsdf_glossy.z, e.pdf);
      printf("%.9g %.9g %.9g\\n", intensity[0], intensity[1], intensity[2]);
      return status;
    }`,
  );
  const point = {
    position: [0, 0, 0],
    normal: [0, 0, 1],
    tangentU: [1, 0, 0],
    tangentV: [0, 1, 0],
    uvw: [0.3, 0.6, 0],
  };
  const view = { k1: [0.6, 0, 0.8], k2: [-0.48, 0.36, 0.8], inside: false };
  const [expected] = await probe(compiled('lacquer', { roughness: 0.4 }), [{ ...point, ...view }], {
    backend: 'js',
    report() {},
  });
  expectClose(
    [...normal, ...bsdf, ...pdf, ...intensity],
    [...expected.normal, ...expected.bsdf, expected.pdf, ...expected.intensity],
  );
});

withClang('the records have the sizes and offsets of the MDL SDK 2025, and a struct result those of C', async () => {
  const folder = saved(await buildValue('record'));
  // As the SDK's target_code_types.h gives them on x86-64.
  const recorded = {
    'sizeof(Shading_state_material)': 104,
    'offsetof(Shading_state_material, text_results)': 64,
    'sizeof(Shading_state_material_with_derivs)': 128,
    'offsetof(Shading_state_material_with_derivs, object_id)': 120,
    'sizeof(Shading_state_environment)': 24,
    'sizeof(Bsdf_sample_data)': 96,
    'offsetof(Bsdf_sample_data, event_type)': 80,
    'sizeof(Bsdf_evaluate_data)': 80,
    'sizeof(Bsdf_pdf_data)': 64,
    'offsetof(Bsdf_auxiliary_data, normal)': 60,
    'offsetof(Edf_sample_data, edf_over_pdf)': 32,
    'sizeof(Edf_evaluate_data)': 32,
    'offsetof(Texture_handler_vtable, m_scene_data_isvalid)': 200,
    'sizeof(Texture_handler_deriv_vtable)': 328,
  };
  const [sizes, values] = runC(
    folder,
    `int main(void) {
      ${Object.keys(recorded)
        .map((each) => `printf("%zu ", ${each});`)
        .join('\n')}
      tct_float3 uvw = { 0.25f, 0.5f, 0 };
      Shading_state_material state = { .position = { 1, 1, 0 }, .text_coords = &uvw };
      f_result r;
      f(&r, &state, NULL, NULL);
      printf("\\n%d %.17g %g %g\\n", r.on_, r.far_, r.near_[0], r.near_[1]);
    }`,
  );
  expect(sizes).toEqual(Object.values(recorded));
  expect(values).toEqual([1, 1 / 3, 0.25, 0.5]);
  execFileSync(findClang(), ['-x', 'c++', '-fsyntax-only', '-include', 'unit.h', '/dev/null'], { cwd: folder });
});

withClang('arguments whose names are alike in C each have their own offset', async () => {
  const source = 'mdl 1.7; export float f(float gain = 1.0, float gain_ = 2.0) = gain - gain_;';
  const module = await new Library().load(folderWith({ 'm.mdl': source })('m.mdl'));
  const call = module.definition('f').call().compile({ classCompilation: true });
  const folder = saved(await new LinkUnit({ target: 'native' }).add(call).build());
  const main = `int main(void) {
    printf("%d %d", f_arguments[f_offset_of_gain / 4] == 0x3f800000, f_arguments[f_offset_of_gain_2 / 4] == 0x40000000);
  }`;
  expect(runC(folder, main)).toEqual([[1, 1]]);
});

withClang('without the built-in runtime, textures and scene data come from the caller’s handlers', async () => {
  const code = await buildValue('queries', { use_builtin_resource_handler: false });
  expect(code.resourceData.every((byte) => byte === 0)).toBe(true);
  const age = code.strings.find(({ text }) => text === 'age').id;
  const [values] = runC(
    saved(code),
    `typedef const Texture_handler_base *Self;
    typedef struct { Texture_handler_base base; int height; } Mine;
    static void lookup(float r[3], Self self, uint32_t texture, const float c[2], uint32_t wrap_u, uint32_t wrap_v,
                       const float crop_u[2], const float crop_v[2], float frame) {
      r[0] = texture * crop_v[1]; r[1] = wrap_u; r[2] = wrap_v * c[1] * 2;
    }
    static void size(int32_t r[2], Self self, uint32_t texture, const int32_t tile[2], float frame) {
      r[0] = 0; r[1] = ((const Mine *)self)->height;
    }
    static void texel(float r[4], Self self, uint32_t texture, const int32_t c[2], const int32_t tile[2], float frame) {
      r[0] = 10 * c[0] + c[1];
    }
    static bool valid(Self self, uint32_t texture) { return texture == 1; }
    static float one(Self self, Shading_state_material *state, uint32_t id, float otherwise, bool uniform) {
      return id == (uint32_t)${age} && !uniform ? state->object_id + otherwise : -1;
    }
    static void two(int32_t r[2], Self self, Shading_state_material *state, uint32_t id, const int32_t otherwise[2], bool uniform) {
      r[0] = otherwise[1]; r[1] = otherwise[0];
    }
    int main(void) {
      Texture_handler_vtable table = { .m_tex_lookup_float3_2d = lookup, .m_tex_resolution_2d = size,
        .m_tex_texel_float4_2d = texel, .m_tex_texture_isvalid = valid, .m_scene_data_lookup_float = one,
        .m_scene_data_lookup_int2 = two };
      Mine mine = { { &table }, 99 };
      Resource_data resources = { NULL, &mine.base };
      tct_float3 uvw = { 0.25f, 0.5f, 0 };
      Shading_state_material state = { .text_coords = &uvw, .object_id = 40 };
      float r[6];
      f(r, &state, &resources, NULL);
      for (int i = 0; i < 6; ++i) printf("%g ", r[i]);
    }`,
  );
  expect(values).toEqual([1, 99, 56, 1, 42, 7]);
});

withClang('a handler gets the derivatives of its coordinate, which agree with central differences', async () => {
  const options = {
    target: 'native',
    opt_level: 1,
    texture_runtime_with_derivs: true,
    use_builtin_resource_handler: false,
  };
  const [code, plain] = await Promise.all([new LinkUnit(options).add(compiled('warped')).build(), buildValue('warp')]);
  const points = [
    [0.62, 0.41, 0.2],
    [0.21, 0.83, 1.3],
    [0.9, 0.15, -2.2],
  ];
  const [dx, dy] = [
    [1, 0.5, 2],
    [-0.25, 1, 0],
  ];
  const derived = runC(
    saved(code),
    `static void lookup(float r[4], const Texture_handler_base *self, uint32_t texture, const tct_deriv_float2 *c,
                       uint32_t wrap_u, uint32_t wrap_v, const float crop_u[2], const float crop_v[2], float frame) {
      printf("%.9g %.9g %.9g %.9g %.9g %.9g\\n", c->val.x, c->val.y, c->dx.x, c->dx.y, c->dy.x, c->dy.y);
    }
    int main(void) {
      Texture_handler_deriv_vtable table = { .m_tex_lookup_float4_2d = lookup };
      Texture_handler_base handler = { &table };
      Resource_data resources = { NULL, &handler };
      float points[3][3] = { ${points.map((point) => `{ ${point} }`)} }, r[4];
      for (int i = 0; i < 3; ++i) {
        float *p = points[i];
        tct_deriv_float3 uvw = { { p[0], p[1], 0 }, { ${dx[0]}, ${dx[1]}, 0 }, { ${dy[0]}, ${dy[1]}, 0 } };
        Shading_state_material_with_derivs state = { .text_coords = &uvw,
          .position = { { p[2], 0, 0 }, { ${dx[2]}, 0, 0 }, { ${dy[2]}, 0, 0 } } };
        warped_value(r, &state, &resources, NULL);
      }
    }`,
  );
  const STEP = 5e-4;
  for (const [i, point] of points.entries()) {
    const moved = (along, by) => {
      const [u, v, x] = point.map((value, k) => value + by * along[k]);
      return plain.at({ text_coords: [u, v, 0], position: [x, 0, 0] }).value('f');
    };
    const slope = (along) => moved(along, STEP).map((value, k) => (value - moved(along, -STEP)[k]) / (2 * STEP));
    expectClose(derived[i], [...moved(dx, 0), ...slope(dx), ...slope(dy)], 2e-3);
  }
});
