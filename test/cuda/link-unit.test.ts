import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Gpu } from '../../src/cuda/gpu.js';
import { ptxHeader } from '../../src/cuda/launch.js';
import { simulatedPlatform } from '../../src/cuda/sim/platform.js';
import { packagePath } from '../../src/io/files.js';
import { bind } from '../../src/jit/kernel.js';
import { floatsOf } from '../../src/jit/layout.js';
import { handlerTable } from '../../src/jit/link/handlers.js';
import { LinkUnit } from '../../src/jit/link/link-unit.js';
import { locate, MATERIAL_STATE } from '../../src/jit/link/records.js';
import { compileExpression } from '../../src/mdl/graph.js';
import { callWith } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { assemble, NO_CLANG, PTXAS } from './support.js';

const MODULE = `mdl 1.7;
import ::df::*; import ::state::*; import ::tex::*;
const float[400] SQUARES = float[](${Array.from({ length: 400 }, (_, i) => `${i * i}.0`)});
export float3 looked_up() = tex::lookup_float3(texture_2d("waves.png"), float2(state::position().x, state::position().y));
export float3 tabled() = float3(SQUARES[int(state::position().x)], state::position().y * state::position().z + 1.0, 0.0);
export material glossy() = material(surface: material_surface(df::simple_glossy_bsdf(0.2, tint: color(looked_up()))));`;

function modulePath() {
  const texture = readFileSync(packagePath('test/conformance/data/resources/waves.png'));
  return folderWith({ 'subject.mdl': MODULE, 'waves.png': texture })('subject.mdl');
}

function build(name, options = {}) {
  const call = callWith(new ModuleLibrary().definition(`${modulePath()}::${name}`), new Map());
  const material = { name, graph: compileExpression(call), call };
  return new LinkUnit({ target: 'ptx', ...options }).add(material, [''], { name: 'subject' }).build();
}

// A renderer's side, written by hand. Its one buffer has the result, and then these, by their first byte.
const [STATE, RESOURCES, HANDLER, TABLE, SEGMENT] = [64, 256, 272, 288, 1024];
const inState = (field) => STATE + locate(MATERIAL_STATE, field, false).offset;
const SLOT = handlerTable(false).find(({ name }) => name === 'tex_lookup_float3_2d').slot;

const point = (at, to) => `add.s64 %at, %data, ${to}; st.u64 [%data+${at}], %at;`;
const pass = (i, offset) => `.param .b64 p${i}; add.s64 %at, %data, ${offset}; st.param.b64 [p${i}], %at;`;

const caller = (entry) => `
.visible .func (.param .b32 fault) __direct_callable__caller(.param .b64 buffers, .param .b32 item) {
  .reg .b64 %data, %at; .reg .b32 %status;
  ld.param.u64 %data, [buffers]; ld.u64 %data, [%data];
  ${point(inState('ro_data_segment'), SEGMENT)} ${point(RESOURCES + 8, HANDLER)} ${point(HANDLER, TABLE)}
  mov.u64 %at, ${entry}; st.u64 [%data+${TABLE + 8 * SLOT}], %at;
  { ${[0, STATE, RESOURCES, 0].map((offset, i) => pass(i, offset)).join(' ')} .param .b32 status;
    call.uni (status), subject, (p0, p1, p2, p3); ld.param.b32 %status, [status]; }
  st.param.b32 [fault], %status;
  ret;
}`;

/** Gives the coordinates swapped, and the texture's index. */
const lookup = (name) => `
.visible .func ${name}(.param .b64 result, .param .b64 self, .param .b32 texture, .param .b64 coord,
    .param .b32 wrap_u, .param .b32 wrap_v, .param .b64 crop_u, .param .b64 crop_v, .param .b32 frame) {
  .reg .b64 %to, %from; .reg .b32 %index; .reg .f32 %f<3>;
  ld.param.u64 %to, [result]; ld.param.u64 %from, [coord]; ld.param.u32 %index, [texture];
  ld.f32 %f1, [%from]; ld.f32 %f0, [%from+4]; cvt.rn.f32.u32 %f2, %index;
  st.f32 [%to], %f0; st.f32 [%to+4], %f1; st.f32 [%to+8], %f2;
  ret;
}`;

/** Runs the first callable of the first module at the position (7, 3, 2). */
async function run(api, modules, segment = new Uint8Array()) {
  const gpu = await Gpu.open(simulatedPlatform(), api);
  const usage = [{ used: ['data'], written: ['data'] }];
  const programs = [];
  for (const { ptx, names } of modules) {
    if (PTXAS) assemble(ptx);
    const code = await gpu.add({ ptx, names, usage });
    programs.push({ backend: gpu, code, stages: ['run'], buffers: ['data'], widths: {}, faults: ['failed'] });
  }
  gpu.link(programs);
  const data = new Int32Array(2048);
  floatsOf(data).set([7, 3, 2], inState('position') / 4);
  new Uint8Array(data.buffer).set(segment, SEGMENT);
  bind(programs[0], { data })('run')(0, 1);
  return [...floatsOf(data).subarray(0, 3)];
}

const CALLER = '__direct_callable__caller';

describe.skipIf(NO_CLANG)('the ptx target', () => {
  const withMode = async (mode) =>
    (await build('looked_up', { use_builtin_resource_handler: false, tex_lookup_call_mode: mode })).code;

  test('vtable calls the function in the table', async () => {
    const ptx = (await withMode('vtable')) + lookup('mine') + caller('mine');
    expect(await run('cuda', [{ ptx, names: [CALLER] }])).toEqual([3, 7, 1]);
  });

  test('direct_call calls a function of another module', async () => {
    const unit = { ptx: (await withMode('direct_call')) + caller(0), names: [CALLER] };
    const runtime = { ptx: ptxHeader(75) + lookup('tex_lookup_float3_2d'), names: [] };
    expect(await run('cuda', [unit, runtime])).toEqual([3, 7, 1]);
  });

  test('optix_cp calls the direct callable whose index is in the table', async () => {
    const ptx = (await withMode('optix_cp')) + lookup('__direct_callable__mine') + caller(1);
    expect(await run('optix', [{ ptx, names: [CALLER, '__direct_callable__mine'] }])).toEqual([3, 7, 1]);
  });

  test.each([false, true])('with enable_ro_segment %s, a table is read from where it lies', async (enabled) => {
    const { code, readOnlyData } = await build('tabled', { enable_ro_segment: enabled });
    expect([/\.global .*\[1600\] =/.test(code as string), readOnlyData.length >= 1600]).toEqual([!enabled, enabled]);
    expect(await run('cuda', [{ ptx: code + caller(0), names: [CALLER] }], readOnlyData)).toEqual([49, 7, 0]);
  });

  test('sm_version, output_format and fast_math change the output', async () => {
    const codeOf = async (options) => (await build('tabled', options)).code;
    expect(await codeOf({})).toMatch(/\.version 6\.3\n\.target sm_75\n[\s\S]*fma\.rn/);
    expect(await codeOf({ sm_version: 86 })).toContain('.target sm_86');
    expect(await codeOf({ fast_math: false })).not.toContain('fma');
    expect(await codeOf({ output_format: 'LLVM-IR' })).toContain('target triple = "nvptx64-nvidia-cuda"');
    expect([...((await codeOf({ output_format: 'LLVM-BC' })) as Uint8Array).subarray(0, 4)]).toEqual([
      0x42, 0x43, 0xc0, 0xde,
    ]);
  });

  test.each([
    [50, '6.3'],
    [80, '7.0'],
    [86, '7.1'],
    [87, '7.4'],
    [89, '7.8'],
    [90, '7.8'],
  ])('sm_%i is written in PTX %s, so that old drivers take it', async (sm_version, version) => {
    expect((await build('tabled', { sm_version })).code).toContain(`.version ${version}\n.target sm_${sm_version}\n`);
  });

  test('says why there is no link_libdevice', () => {
    expect(() => new LinkUnit({ target: 'ptx', link_libdevice: true } as any)).toThrow(/never needs libdevice/);
  });

  test("compile writes a material's functions as direct callables that need nothing else", () => {
    const output = folderWith()('glossy.ptx');
    const args = ['--target', 'ptx', '-e', 'surface.scattering', '-O', 'direct_callables=on', '-o', output];
    expect(mdltrace(['compile', `${modulePath()}::glossy`, ...args]).status).toBe(0);
    const ptx = readFileSync(output, 'utf8');
    const visible = [...ptx.matchAll(/^\.visible \.func .* __direct_callable__glossy_surface_scattering_(\w+)\(/gm)];
    expect(visible.map(([, name]) => name).sort()).toEqual(['evaluate', 'init', 'pdf', 'sample']);
    expect(ptx).not.toContain('.extern');
    expect(readFileSync(`${output}.h`, 'utf8')).toContain(
      '__device__ int __direct_callable__glossy_surface_scattering_init(',
    );
    if (PTXAS) assemble(ptx);
  });
});
