import { describe, expect, test } from 'vitest';
import { Driver } from '../../src/cuda/driver.js';
import { received, wordsOf } from '../../src/cuda/foreign.js';
import { ptxHeader } from '../../src/cuda/launch.js';
import { CUDA } from '../../src/cuda/platform.js';
import { simulatedPlatform } from '../../src/cuda/sim/platform.js';
import { assemble, NO_CLANG, PTXAS } from './support.js';

// Hand-written PTX, with results that follow from the PTX ISA. No emitter takes part.

const kernel = (name, body) => `.visible .entry ${name}(.param .u64 data) {
  .reg .pred %p; .reg .b16 %h; .reg .b32 %a, %b, %r; .reg .f32 %f; .reg .b64 %data, %w; .reg .f64 %d;
  ld.param.u64 %data, [data];
  ${body}
  ret;
}`;

/** Gives a function that launches a kernel of the module on 64 words, and gives those. */
async function load(text: string) {
  const driver = new Driver(simulatedPlatform());
  const ptx = `${ptxHeader(75)}${text}`;
  await driver.platform.announce(ptx);
  const state = received((out) => driver.call('cuLinkCreate_v2', 0, 0, 0, out));
  driver.call('cuLinkAddData_v2', state, CUDA.CU_JIT_INPUT_PTX, ptx, ptx.length + 1, 'test', 0, 0, 0);
  const image = received((out) => driver.call('cuLinkComplete', state, out, new BigUint64Array(1)));
  const module = received((out) => driver.call('cuModuleLoadData', out, image));
  return (name, { blocks = 1, threads = 1, freed = false } = {}) => {
    const words = new Int32Array(64);
    const data = driver.copyOf(words);
    if (freed) driver.free(data);
    const entry = received((out) => driver.call('cuModuleGetFunction', out, module, name));
    driver.call('cuLaunchKernel', entry, blocks, 1, 1, threads, 1, 1, 0, 0, wordsOf(wordsOf(data)), 0);
    driver.download(words, data);
    return [...words];
  };
}

const bits = (x) => new Int32Array(Float32Array.of(x).buffer)[0];
const f = (x) => `0f${(bits(x) >>> 0).toString(16).padStart(8, '0')}`;
const FLOAT = 'mov.b32 %r, %f;';
const TRUTH = 'selp.b32 %r, 1, 0, %p;';

/** Code that leaves a word in %r, and that word. */
const CASES: [string, number][] = [
  ['shl.b32 %r, 1, 32;', 0],
  ['shr.u32 %r, -1, 40;', 0],
  ['shr.s32 %r, -8, 40;', -1],
  ['shr.s32 %r, -8, 1;', -4],
  ['shf.l.wrap.b32 %r, 0xf0000000, 1, 36;', 0x1f],
  ['shf.r.wrap.b32 %r, 0x20, 1, 4;', 0x10000002],
  ['mul.hi.u32 %r, -1, -1;', -2],
  ['mul.hi.s32 %r, -1, 5;', -1],
  ['mul.wide.s32 %w, -2, 3; mov.b64 {%a, %r}, %w;', -1],
  ['mad.wide.u32 %w, -1, 2, 2; mov.b64 {%a, %r}, %w;', 2],
  ['mad.lo.s32 %r, 3, -4, 5;', -7],
  ['div.s32 %r, -7, 2;', -3],
  ['rem.s32 %r, -7, 2;', -1],
  ['div.u32 %r, -2, 2;', 0x7fffffff],
  ['div.s32 %r, 0x80000000, -1;', -(2 ** 31)],
  ['min.u32 %r, -1, 3;', 3],
  ['min.s32 %r, -1, 3;', -1],
  ['abs.s32 %r, -3;', 3],
  ['bfe.u32 %r, 0xabcd, 4, 8;', 0xbc],
  ['bfe.s32 %r, 0xabcd, 4, 8;', 0xbc - 256],
  ['bfe.s32 %r, -1, 4, 0;', 0],
  ['bfi.b32 %r, 0x1f5, 0xabcd, 4, 8;', 0xaf5d],
  ['prmt.b32 %r, 0x33221180, 0x77665544, 0x8704;', 0xff778044 | 0],
  ['brev.b32 %r, 6;', 0x60000000],
  ['clz.b32 %r, 0;', 32],
  ['popc.b32 %r, 0xf0f;', 8],
  ['mov.b16 %h, 0x1f0; cvt.s32.s8 %r, %h;', -16],
  ['mov.b16 %h, -1; cvt.u32.u16 %r, %h;', 0xffff],
  [`cvt.rzi.s32.f32 %r, ${f(-2.7)};`, -2],
  [`cvt.rni.s32.f32 %r, ${f(2.5)};`, 2],
  [`cvt.rzi.s32.f32 %r, ${f(1e20)};`, 2 ** 31 - 1],
  [`cvt.rmi.f32.f32 %f, ${f(-0.5)}; ${FLOAT}`, bits(-1)],
  [`cvt.rn.f32.u32 %f, -1; ${FLOAT}`, bits(2 ** 32)],
  [`cvt.f64.f32 %d, ${f(3)}; rcp.rn.f64 %d, %d; cvt.rn.f32.f64 %f, %d; ${FLOAT}`, bits(1 / 3)],
  [`fma.rn.f32 %f, ${f(1 + 2 ** -20)}, ${f(1 - 2 ** -20)}, ${f(-1)}; ${FLOAT}`, bits(-(2 ** -40))],
  [`mul.rn.f32 %f, ${f(1 + 2 ** -20)}, ${f(1 - 2 ** -20)}; sub.rn.f32 %f, %f, ${f(1)}; ${FLOAT}`, 0],
  [`max.f32 %f, ${f(Number.NaN)}, ${f(2)}; ${FLOAT}`, bits(2)],
  [`copysign.f32 %f, ${f(-1)}, ${f(2)}; ${FLOAT}`, bits(-2)],
  [`setp.ne.f32 %p, ${f(Number.NaN)}, ${f(1)}; ${TRUTH}`, 0],
  [`setp.geu.f32 %p, ${f(Number.NaN)}, ${f(1)}; ${TRUTH}`, 1],
  [`setp.lt.u32 %p, -1, 0; ${TRUTH}`, 0],
  ['mov.b32 %r, 1; setp.lt.s32 %p, -1, 0; @%p add.s32 %r, %r, 2; @!%p add.s32 %r, %r, 4;', 3],
  ['mov.b32 %r, 1; { .reg .b32 %r; mov.b32 %r, 2; }', 1],
  ['mov.b32 %r, 1; list: .branchtargets A, B, C; brx.idx %r, list; A: add.s32 %r, %r, 2; B: add.s32 %r, %r, 4; C:', 5],
  ['ld.global.v2.u32 {%a, %r}, [table+8];', 40],
  ['ld.global.s8 %r, [table+4];', -20],
  ['ld.global.u32 %r, [table+16];', 0],
  ['st.local.u32 [frame+4], 9; mov.u64 %w, frame; cvta.local.u64 %w, %w; ld.u32 %r, [%w+4];', 9],
  ['{ .param .b32 x; .param .b32 y; st.param.b32 [x], 21; call.uni (y), twice, (x); ld.param.b32 %r, [y]; }', 42],
];

const COMMON = `.global .align 16 .u32 table[5] = {10, -20, 30, 40};
.func (.param .b32 y) twice(.param .b32 x) { .reg .b32 %a; ld.param.b32 %a, [x]; add.s32 %a, %a, %a; st.param.b32 [y], %a; ret; }
`;
const FRAME = '.local .align 8 .b8 frame[8];';
const VALID = `${COMMON}
${kernel('cases', `${FRAME}\n${CASES.map(([code], i) => `${code} st.global.u32 [%data+${4 * i}], %r;`).join('\n')}`)}
${kernel(
  'grid',
  `mov.u32 %a, %ctaid.x; mov.u32 %b, %ntid.x; mov.u32 %r, %tid.x; mad.lo.s32 %b, %a, %b, %r;
  mad.wide.u32 %w, %b, 4, %data; mad.lo.s32 %r, %a, 10, %r; st.global.u32 [%w], %r;`,
)}`;

describe.skipIf(NO_CLANG)('the simulated device', () => {
  test('computes what the PTX ISA says, for each thread of each block', async () => {
    const launch = await load(VALID);
    const words = launch('cases');
    expect(CASES.map(([code], i) => [code, words[i]])).toEqual(CASES);
    expect(launch('grid', { blocks: 2, threads: 3 }).slice(0, 7)).toEqual([0, 1, 2, 10, 11, 12, 0]);
  });

  test.skipIf(!PTXAS)('and ptxas takes that PTX too (needs ptxas)', () => {
    assemble(`${ptxHeader(75)}${VALID}`);
  });

  test('stops at an access or a call that would go wrong on a GPU, and runs again afterwards', async () => {
    const faults: [string, RegExp][] = [
      ['ld.global.u32 %r, [%data+256];', /line \d+ of the PTX: .*stray address .*byte 256 of an allocation of 256/],
      ['st.u32 [%data+-4], 1;', /stray address/],
      ['mov.u64 %w, 0; ld.u32 %r, [%w];', /stray address 0x0/],
      ['ld.global.u32 %r, [table+20];', /stray address/],
      ['ld.global.u64 %w, [%data+4];', /misaligned/],
      [`${FRAME} st.local.u32 [frame+8], 1;`, /stray address/],
      [`${FRAME} mov.u64 %w, frame; ld.u32 %r, [%w];`, /stray address/],
      ['ld.local.u32 %r, [%data];', /stray address/],
      [
        'mov.u64 %w, twice; { .param .b64 x; p: .callprototype _ (.param .b64 _); call %w, (x), p; }',
        /no function with these/,
      ],
      ['call (%r), _optix_get_launch_index_x, ();', /outside an OptiX launch/],
      ['trap;', /a trap/],
    ];
    const fine = kernel('fine', 'st.global.u32 [%data+252], 7;');
    const launch = await load([COMMON, fine, ...faults.map(([code], i) => kernel(`fault${i}`, code))].join('\n'));
    for (const [i, [code, message]] of faults.entries()) expect(() => launch(`fault${i}`), code).toThrow(message);
    expect(() => launch('fine', { freed: true })).toThrow(/stray address/);
    expect(launch('fine')[63]).toBe(7);
  });

  test.each([
    ['sin.approx.f32 %f, %f;', /line 7 of the PTX: unknown instruction 'sin.approx.f32'/],
    ['add.ftz.f32 %f, %f, %f;', /unknown instruction 'add.ftz.f32'/],
    ['add.s32 %r, %r;', /takes 3 operands/],
    ['add.s32 %r, %w, 1;', /'%w' is a .b64, where a .s32 is needed/],
    ['add.f32 %f, %f, 1;', /no number of the type .f32/],
    ['mov.u32 %r, %laneid;', /'%laneid' is not declared/],
    ['ld.param.u32 %r, [data+8];', /outside 'data'/],
    ['bra AWAY;', /no label 'AWAY'/],
    ['call _optix_throw_exception_0, (%r);', /no function '_optix_throw_exception_0'/],
    ['{ add.s32 %r, %r, 1;', /but found the end/],
  ])('refuses %s', async (code, message) => {
    await expect(load(kernel('wrong', code))).rejects.toThrow(message);
  });
});
