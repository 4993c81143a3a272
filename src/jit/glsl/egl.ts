import { fail } from '../../io/diagnostics.js';
import { koffi } from '../native.js';

// An OpenGL 4.5 context without a window. The numbers are those of Khronos's egl.h, eglext.h and glcorearb.h.

const EGL = {
  PLATFORM_SURFACELESS_MESA: 0x31dd,
  OPENGL_API: 0x30a2,
  CONTEXT_MAJOR_VERSION: 0x3098,
  CONTEXT_MINOR_VERSION: 0x30fb,
  CONTEXT_OPENGL_PROFILE_MASK: 0x30fd,
  CONTEXT_OPENGL_CORE_PROFILE_BIT: 1,
  NONE: 0x3038,
} as const;

export const GL = {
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

/** OpenGL's functions, without their prefix `gl`. */
export type OpenGl = Record<keyof typeof PROTOTYPES, (...args: unknown[]) => number>;

/** The driver's compiler recurses deeply, and it runs on koffi's stack. */
const STACK_BYTES = 16 << 20;

function unavailable(why: string): never {
  fail(`the glsl back end needs OpenGL 4.5 through EGL, but ${why}`, undefined, [
    'On Debian or Ubuntu: apt install libegl1 libegl-mesa0 libgl1-mesa-dri',
  ]);
}

function loadEgl(): ReturnType<ReturnType<typeof koffi>['load']> {
  try {
    koffi().config({ ...koffi().config(), sync_stack_size: STACK_BYTES });
  } catch {
    // koffi's settings are fixed once it has loaded a library.
  }
  try {
    return koffi().load(process.env.MDLTRACE_EGL || 'libEGL.so.1');
  } catch (error) {
    unavailable(`EGL cannot be loaded: ${(error as Error).message}`);
  }
}

function open(): OpenGl {
  const library = loadEgl();
  const attempt = (prototype: string, ...args: unknown[]): unknown => {
    const result = library.func(prototype)(...args);
    if (result) return result;
    const code: number = library.func('int eglGetError()')();
    unavailable(`${/egl\w+/.exec(prototype)} fails with the error 0x${code.toString(16)}`);
  };
  const attributes = Int32Array.from(
    [
      [EGL.CONTEXT_MAJOR_VERSION, 4],
      [EGL.CONTEXT_MINOR_VERSION, 5],
      [EGL.CONTEXT_OPENGL_PROFILE_MASK, EGL.CONTEXT_OPENGL_CORE_PROFILE_BIT],
      [EGL.NONE],
    ].flat(),
  );
  const display = attempt(
    'void *eglGetPlatformDisplay(uint32_t, void *, void *)',
    EGL.PLATFORM_SURFACELESS_MESA,
    null,
    null,
  );
  attempt('uint32_t eglInitialize(void *, void *, void *)', display, null, null);
  attempt('uint32_t eglBindAPI(uint32_t)', EGL.OPENGL_API);
  const context = attempt('void *eglCreateContext(void *, void *, void *, void *)', display, null, null, attributes);
  attempt('uint32_t eglMakeCurrent(void *, void *, void *, void *)', display, null, null, context);

  const functions = Object.entries(PROTOTYPES).map(([name, prototype]) => {
    const address = attempt('void *eglGetProcAddress(const char *)', `gl${name}`);
    return [name, koffi().decode(address, koffi().proto(prototype.replace('(', `gl${name}(`)))];
  });
  return Object.fromEntries(functions);
}

let current: OpenGl | undefined;

/** This thread's context, which is made on first use and lasts as long as the thread. */
export function openGl(): OpenGl {
  current ??= open();
  return current;
}
