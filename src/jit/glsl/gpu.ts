import { fail } from '../../io/diagnostics.js';
import { openGl } from './egl.js';

// From Khronos's glcorearb.h.
const GL = {
  RENDERER: 0x1f01,
  COMPUTE_SHADER: 0x91b9,
  LINK_STATUS: 0x8b82,
  SHADER_STORAGE_BUFFER: 0x90d2,
  MAX_SHADER_STORAGE_BLOCK_SIZE: 0x90de,
  DYNAMIC_COPY: 0x88ea,
  BUFFER_UPDATE_BARRIER_BIT: 0x200,
} as const;

const PROTOTYPES = {
  GetString: 'const char * (uint32_t)',
  GetError: 'uint32_t ()',
  GetInteger64v: 'void (uint32_t, void *)',
  CreateShaderProgramv: 'uint32_t (uint32_t, int, const char **)',
  GetProgramiv: 'void (uint32_t, uint32_t, void *)',
  GetProgramInfoLog: 'void (uint32_t, int, void *, void *)',
  UseProgram: 'void (uint32_t)',
  DeleteProgram: 'void (uint32_t)',
  CreateBuffers: 'void (int, void *)',
  NamedBufferData: 'void (uint32_t, intptr_t, const void *, uint32_t)',
  GetNamedBufferSubData: 'void (uint32_t, intptr_t, intptr_t, void *)',
  BindBufferBase: 'void (uint32_t, uint32_t, uint32_t)',
  DispatchCompute: 'void (uint32_t, uint32_t, uint32_t)',
  MemoryBarrier: 'void (uint32_t)',
} as const;

/** Programs are kept by their source, since many materials have stages in common. */
const KEPT_PROGRAMS = 16;

/** Runs compute shaders on the host's arrays. */
export class Gpu {
  private readonly gl = openGl(PROTOTYPES);
  private readonly programs = new Map<string, number>();
  /** The buffer object of each binding, and the array that it mirrors if that never changes. */
  private readonly slots: { readonly buffer: number; constant?: Int32Array }[] = [];
  readonly name = String(this.gl.GetString(GL.RENDERER));

  /** Chooses the shader to run, and compiles it if it is new. */
  use(source: string): void {
    const program = this.programs.get(source) ?? this.compile(source);
    this.programs.delete(source);
    this.programs.set(source, program);
    this.gl.UseProgram(program);
    if (this.programs.size <= KEPT_PROGRAMS) return;
    const [[oldest, unused]] = this.programs;
    this.programs.delete(oldest);
    this.gl.DeleteProgram(unused);
  }

  private compile(source: string): number {
    const program = this.gl.CreateShaderProgramv(GL.COMPUTE_SHADER, 1, [source]);
    const answer = new Int32Array(1);
    this.gl.GetProgramiv(program, GL.LINK_STATUS, answer);
    if (answer[0]) return program;
    const log = Buffer.alloc(2000);
    this.gl.GetProgramInfoLog(program, log.length, answer, log);
    this.gl.DeleteProgram(program);
    fail(`${this.name} refuses the generated GLSL`, undefined, log.toString('utf8', 0, answer[0]).trim().split('\n'));
  }

  /** Fills a storage block. An array that is `constant` is not copied again. */
  upload(binding: number, words: Int32Array, constant = false): void {
    const { gl } = this;
    if (!this.slots[binding]) {
      const made = new Uint32Array(1);
      gl.CreateBuffers(1, made);
      this.slots[binding] = { buffer: made[0] };
    }
    const slot = this.slots[binding];
    if (constant && slot.constant === words) return;
    const limit = new BigInt64Array(1);
    gl.GetInteger64v(GL.MAX_SHADER_STORAGE_BLOCK_SIZE, limit);
    if (words.byteLength > limit[0]) {
      fail(
        `${this.name} takes at most ${limit[0] >> 20n} MiB in a buffer, and the data has ${Math.ceil(words.byteLength / 2 ** 20)} MiB`,
      );
    }
    gl.NamedBufferData(slot.buffer, words.byteLength, words, GL.DYNAMIC_COPY);
    gl.BindBufferBase(GL.SHADER_STORAGE_BUFFER, binding, slot.buffer);
    slot.constant = constant ? words : undefined;
    this.check();
  }

  dispatch(groups: number): void {
    this.gl.DispatchCompute(groups, 1, 1);
    this.gl.MemoryBarrier(GL.BUFFER_UPDATE_BARRIER_BIT);
    this.check();
  }

  download(binding: number, words: Int32Array): void {
    this.gl.GetNamedBufferSubData(this.slots[binding].buffer, 0, words.byteLength, words);
    this.check();
  }

  private check(): void {
    const code = this.gl.GetError();
    if (code) fail(`${this.name} reports the OpenGL error 0x${code.toString(16)}`);
  }
}

let shared: Gpu | undefined;

export function sharedGpu(): Gpu {
  shared ??= new Gpu();
  return shared;
}
