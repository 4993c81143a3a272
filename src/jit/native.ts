import type { LibraryHandle } from 'koffi';
import { fail } from '../io/diagnostics.js';
import { koffi } from '../io/koffi.js';
import { cacheFolder } from './cache-folder.js';

export { koffi };

const RTLD_LAZY = 1;

/** koffi unloads its libraries at exit, while their threads may still run. A handle that stays open prevents that. */
export function keepLoaded(library: string): void {
  if (process.platform === 'win32') koffi().load('kernel32.dll').func('void *LoadLibraryW(str16)')(library);
  else koffi().load(null).func('void *dlopen(const char *, int)')(library, RTLD_LAZY);
}

/** It is an error, which says why, if this process can load no library that it compiles. */
export function requireLoading(): void {
  cacheFolder('run');
  try {
    koffi();
  } catch (error) {
    fail(`the npm package koffi, which calls native code, does not load: ${(error as Error).message.split('\n')[0]}`);
  }
}

/** Loads a library that the toolchain has made. */
export function loadLibrary(path: string): LibraryHandle {
  try {
    return koffi().load(path);
  } catch (error) {
    requireLoading();
    const cause = (error as Error).message.replace(/^Failed to load shared library: /, '').replace(`${path}: `, '');
    return fail(`cannot load the compiled code '${path}': ${cause}`);
  }
}

type NativeStage = (buffers: bigint, start: number, end: number) => number;

const stages = new Map<string, NativeStage>();

export function nativeStage(library: string, name: string): NativeStage {
  const key = `${name} ${library}`;
  if (!stages.has(key)) stages.set(key, loadLibrary(library).func(`mdltrace_${name}`, 'int', ['void *', 'int', 'int']));
  return stages.get(key) as NativeStage;
}

/** The address of an array's memory. Asking for its buffer first moves a small array out of the JavaScript heap. */
export function addressOf(array: ArrayBufferView): bigint {
  return koffi().address(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
}

const [PAGE, HUGE_PAGE, MADV_HUGEPAGE] = [4096n, 2 << 20, 14];
let madvise: ((address: bigint, bytes: number, advice: number) => number) | undefined;

/**
 * Asks Linux to back an array that has not been touched yet with huge pages. Rays read a scene all over, and with small
 * pages most of those reads miss the TLB, which costs twice in a virtual machine.
 */
export function withHugePages<T extends ArrayBufferView>(array: T): T {
  if (process.platform !== 'linux' || array.byteLength < 2 * HUGE_PAGE) return array;
  try {
    madvise ??= koffi().load(null).func('madvise', 'int', ['void *', 'size_t', 'int']);
    const address = addressOf(array);
    const skip = -address & (PAGE - 1n);
    madvise(address + skip, array.byteLength - Number(skip + PAGE), MADV_HUGEPAGE);
  } catch {
    // It is only advice, and the JavaScript back end works without koffi.
  }
  return array;
}

/** Zeroed words that start on a cache line, so that no vector lies across two. */
export function alignedWords(length: number, Memory: new (bytes: number) => ArrayBufferLike = ArrayBuffer): Int32Array {
  const room = withHugePages(new Int32Array(new Memory(4 * length + 64)));
  const skip = Number(-addressOf(room) & 63n) / 4;
  return room.subarray(skip, skip + length);
}
