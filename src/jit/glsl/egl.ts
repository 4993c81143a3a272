import { fail } from '../../io/diagnostics.js';
import { koffi } from '../native.js';

// An OpenGL 4.5 context without a window. The numbers are those of Khronos's egl.h and eglext.h.

const EGL = {
  PLATFORM_SURFACELESS_MESA: 0x31dd,
  OPENGL_API: 0x30a2,
  CONTEXT_MAJOR_VERSION: 0x3098,
  CONTEXT_MINOR_VERSION: 0x30fb,
  CONTEXT_OPENGL_PROFILE_MASK: 0x30fd,
  CONTEXT_OPENGL_CORE_PROFILE_BIT: 1,
  NONE: 0x3038,
} as const;

type GlFunction = (...args: unknown[]) => number;

/** `name` lacks the prefix `gl`, and `prototype` lacks the name. */
type Loader = (name: string, prototype: string) => GlFunction;

function unavailable(why: string): never {
  const advice =
    process.platform === 'linux'
      ? 'On Debian or Ubuntu: apt install libegl1 libegl-mesa0 libgl1-mesa-dri'
      : 'It is made for Linux. The glsl target of compile needs no OpenGL.';
  fail(`the glsl back end needs OpenGL 4.5 through EGL, but ${why}`, undefined, [advice]);
}

function loadEgl(): ReturnType<ReturnType<typeof koffi>['load']> {
  try {
    return koffi().load(process.env.MDLTRACE_EGL || 'libEGL.so.1');
  } catch (error) {
    unavailable(`EGL cannot be loaded: ${(error as Error).message}`);
  }
}

function open(): Loader {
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

  return (name, prototype) => {
    const address = attempt('void *eglGetProcAddress(const char *)', `gl${name}`);
    return koffi().decode(address, koffi().proto(prototype));
  };
}

/** It also keeps the library reachable, which koffi would otherwise unload under the running driver. */
let loader: Loader | undefined;

/** Finds functions by their prototypes. The context is made on first use, and lasts as long as the thread. */
export function openGl<Name extends string>(prototypes: Readonly<Record<Name, string>>): Record<Name, GlFunction> {
  loader ??= open();
  const load = loader;
  const functions = Object.entries<string>(prototypes).map(([name, prototype]) => [name, load(name, prototype)]);
  return Object.fromEntries(functions);
}
