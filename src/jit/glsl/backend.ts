import type { Device } from '../program.js';

let runner: typeof import('./run.js');

/** Runs stages as compute shaders of OpenGL. */
export const GLSL_BACKEND: Device = {
  name: 'glsl',
  async compile(linked, { subject }) {
    runner = await import('./run.js');
    return (await import('./stages.js')).emitComputeShaders(linked, subject);
  },
  bind: (program, buffers) => runner.bindGlsl(program, buffers),
};
