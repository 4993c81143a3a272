import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';
import { readPoints } from '../../src/inspect/probe.js';
import { openGl } from '../../src/jit/glsl/egl.js';
import { sharedGpu } from '../../src/jit/glsl/gpu.js';
import { LinkUnit } from '../../src/jit/link/link-unit.js';
import { compileExpression } from '../../src/mdl/graph.js';
import { callWith, compileMaterial } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';

export const DATA = 'test/conformance/data';
export const POINTS = readPoints(`${DATA}/points.json`);

function hasGl() {
  try {
    return Boolean(sharedGpu());
  } catch {
    return false;
  }
}

/** CI has both tools, so nothing is skipped there. */
export const NO_GL = !process.env.CI && !hasGl();
export const NO_VALIDATOR = !process.env.CI && Boolean(spawnSync('glslangValidator', ['--version']).error);

const library = new ModuleLibrary({ searchPaths: [DATA] });
export const material = (name) => compileMaterial(library, name);

/** The call of the function `f` of a module `::snippet`. */
export function snippet(text) {
  const source = {
    path: `${DATA}/snippet.mdl`,
    text: `mdl 1.8; import ::math::*; import ::state::*; import ::tex::*; ${text}`,
  };
  const [definition] = new ModuleLibrary({}).loadText('::snippet', source).functions.get('f');
  const call = callWith(definition, new Map());
  return { name: '::snippet::f', graph: compileExpression(call), call };
}

/** A unit whose one function `f` is that of the snippet. */
export async function translate(text, options = {}) {
  return new LinkUnit({ target: 'glsl', ...options }).add(snippet(text), [''], { name: 'f' }).build();
}

/** What glslangValidator has against a unit, as part of a fragment shader. */
export function complaints({ code }, flags: string[] = []) {
  const { status, stdout, error } = spawnSync('glslangValidator', ['--stdin', '-S', 'frag', ...flags], {
    input: `${code}\nvoid main() {}\n`,
    encoding: 'utf8',
  });
  return status === 0 ? '' : `${error ?? stdout}`;
}

/** With these, the context can run GLSL 330 as a compute shader. */
export const COMPUTE_330 = {
  glsl_version: 330,
  glsl_required_extensions: [
    'GL_ARB_compute_shader',
    'GL_ARB_shader_storage_buffer_object',
    'GL_ARB_shading_language_420pack',
  ],
};

const wordsOf = (bytes) => new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);

let functions;

/** Supplies a unit's tables and buffers as a renderer would. The numbers are from glcorearb.h. */
function supply(unit, blocks) {
  functions ??= openGl({
    GetIntegerv: 'void (uint32_t, void *)',
    GetUniformLocation: 'int (uint32_t, const char *)',
    Uniform1fv: 'void (int, int, const void *)',
    Uniform1iv: 'void (int, int, const void *)',
    CreateTextures: 'void (uint32_t, int, void *)',
    TextureStorage2D: 'void (uint32_t, int, uint32_t, int, int)',
    TextureSubImage2D: 'void (uint32_t, int, int, int, int, int, uint32_t, uint32_t, const void *)',
    TextureParameteri: 'void (uint32_t, uint32_t, int)',
    BindTextureUnit: 'void (uint32_t, uint32_t)',
  });
  const gl = functions;
  const [CURRENT_PROGRAM, TEXTURE_2D, R32I, RED_INTEGER, INT] = [0x8b8d, 0xde1, 0x8235, 0x8d94, 0x1404];
  const [MAG_FILTER, MIN_FILTER, NEAREST] = [0x2800, 0x2801, 0x2600];
  const answer = new Int32Array(1);
  gl.GetIntegerv(CURRENT_PROGRAM, answer);
  const [program] = answer;
  if (unit.uniformData.length > 0) sharedGpu().upload(0, wordsOf(unit.uniformData));
  else {
    for (const { name, type, values } of unit.uniforms) {
      const location = gl.GetUniformLocation(program, name);
      if (type === 'float') gl.Uniform1fv(location, values.length, Float32Array.from(values));
      else gl.Uniform1iv(location, values.length, Int32Array.from(values));
    }
  }
  for (const [slot, { name, content, binding }] of unit.buffers.entries()) {
    const words = wordsOf(content === 'argumentBlocks' ? blocks : unit[content]);
    if (binding !== undefined) {
      sharedGpu().upload(binding, words);
      continue;
    }
    const [width, height] = [100, Math.ceil(words.length / 100)];
    const padded = new Int32Array(width * height);
    padded.set(words);
    gl.CreateTextures(TEXTURE_2D, 1, answer);
    gl.TextureStorage2D(answer[0], 1, R32I, width, height);
    gl.TextureSubImage2D(answer[0], 0, 0, 0, width, height, RED_INTEGER, INT, padded);
    for (const filter of [MAG_FILTER, MIN_FILTER]) gl.TextureParameteri(answer[0], filter, NEAREST);
    gl.BindTextureUnit(slot, answer[0]);
    gl.Uniform1iv(gl.GetUniformLocation(program, name), 1, Int32Array.of(slot));
  }
}

/**
 * Runs `statements` once for each of POINTS, whose vectors they see as variables, and gives the `vec3`s that they
 * passed to `show`. The points come from a buffer, so that the driver cannot fold the code away.
 */
export function runUnit(unit, statements, { definitions = '', blocks = new Uint8Array() } = {}) {
  const names = ['position', 'normal', 'tangentU', 'tangentV', 'uvw', 'k1', 'k2'];
  const shown = statements.split('show(').length - 1;
  const gpu = sharedGpu();
  gpu.use(`${unit.code}
    layout(local_size_x = 1) in;
    layout(std430, binding = 6) buffer Points { vec4 points[]; };
    layout(std430, binding = 7) buffer Results { vec4 results[]; };
    int slot;
    vec3 ${names.join(', ')};
    void show(vec3 value) { results[slot++] = vec4(value, 0.0); }
    ${definitions}
    void main() {
      int point = int(gl_WorkGroupID.x);
      slot = ${shown} * point;
      ${names.map((name, i) => `${name} = points[${names.length} * point + ${i}].xyz;`).join('\n')}
      State state;
      ${statements}
    }`);
  supply(unit, blocks);
  const results = new Float32Array(4 * shown * POINTS.length);
  gpu.upload(
    6,
    new Int32Array(Float32Array.from(POINTS.flatMap((p) => names.flatMap((name) => [...p[name], 0]))).buffer),
  );
  gpu.upload(7, new Int32Array(results.buffer));
  gpu.dispatch(POINTS.length);
  gpu.download(7, new Int32Array(results.buffer));
  return POINTS.map((_, point) =>
    Array.from({ length: shown }, (_, i) => [...results.subarray(4 * (shown * point + i)).subarray(0, 3)]),
  );
}

/** Nested lists of numbers agree, as the conformance suites measure it. */
export function expectClose(actual, expected, tolerance = 1e-4) {
  const [got, wanted] = [actual, expected].map((each) => [each].flat(3));
  expect(got).toHaveLength(wanted.length);
  for (const [i, x] of wanted.entries()) {
    expect(Math.abs(got[i] - x), `number ${i}: ${got[i]} for ${x}`).toBeLessThanOrEqual(
      tolerance * (Math.abs(x) + 0.05),
    );
  }
}
