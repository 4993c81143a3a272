import { getRandomValues } from 'node:crypto';
import { fail, InputError } from '../../io/diagnostics.js';
import { withHugePages } from '../native.js';
import { type Memory, WebAssembly } from './api.js';
import { MOST_PAGES, PAGE_BYTES } from './binary.js';

/** No buffer starts below this, so up to this many bytes can be taken out of an address without making it negative. */
export const LOWEST_ADDRESS = 1 << 12;
/** Inactive lanes, and the last words of a row, may read this far past the end of a buffer. */
const MARGIN_BYTES = 1 << 20;
const LINE_BYTES = 64;
/** The memory starts with the cache lines that are taken, and with random words that tell it from any other. */
const [LINES, MARK, HEADER_WORDS] = [0, 1, 4];

/** What a kernel needs does not fit in the memory of WebAssembly. */
export class HeapFull extends InputError {
  constructor(readonly reason: string) {
    super([{ severity: 'error', message: reason, notes: ['--backend js has no such limit.'] }]);
  }
}

function mostPages(): number {
  const given = process.env.MDLTRACE_WASM_MEMORY;
  const megabytes = given ? Number(given) : Number.POSITIVE_INFINITY;
  if (!(megabytes >= 1)) fail(`MDLTRACE_WASM_MEMORY must be a number of megabytes, not '${given}'`);
  return Math.min(MOST_PAGES, Math.floor((megabytes * 2 ** 20) / PAGE_BYTES));
}

function newMemory(): Memory {
  const maximum = mostPages();
  let memory: Memory;
  try {
    memory = new WebAssembly.Memory({ initial: 1, maximum, shared: true });
  } catch {
    throw new HeapFull('the system does not give WebAssembly the 10 GiB of addresses that it asks for');
  }
  const header = new Int32Array(memory.buffer, 0, HEADER_WORDS);
  header[LINES] = LOWEST_ADDRESS / LINE_BYTES;
  header.set(getRandomValues(new Int32Array(HEADER_WORDS - MARK)), MARK);
  return memory;
}

/** V8 starts a full collection when array buffers have grown by half of this. */
const MOST_BALLAST_BYTES = 1 << 27;
const ballast: ArrayBuffer[] = [];

/**
 * Says that this thread is done with a heap's memory. V8 does not count shared memory, and so would be in no hurry to
 * collect it. A buffer that is never touched costs nothing, and is counted in its place.
 */
export function abandon(memory: Memory | undefined): void {
  if (memory) ballast[0] = new ArrayBuffer(Math.min(memory.buffer.byteLength, MOST_BALLAST_BYTES));
}

/** Gives out the memory that WebAssembly kernels work on. Any thread may take from it, and it is freed as a whole. */
export class Heap {
  private readonly header: Int32Array;

  /** `memory` is that of a heap on another thread. */
  constructor(readonly memory: Memory = newMemory()) {
    this.header = new Int32Array(memory.buffer, 0, HEADER_WORDS);
  }

  get usedBytes(): number {
    return Atomics.load(this.header, LINES) * LINE_BYTES;
  }

  private growTo(bytes: number): void {
    const pages = Math.ceil((bytes + MARGIN_BYTES) / PAGE_BYTES);
    // Growing by nothing is how a thread learns that another has grown it.
    if (this.memory.buffer.byteLength >= pages * PAGE_BYTES) return;
    const missing = pages - this.memory.grow(0);
    try {
      if (missing > 0) this.memory.grow(missing);
    } catch {
      if (this.memory.grow(0) >= pages) return;
      const [wanted, most] = [pages, mostPages()].map((count) => Math.ceil((count * PAGE_BYTES) / 2 ** 20));
      throw new HeapFull(
        pages > mostPages()
          ? `WebAssembly's memory holds only ${most} MiB`
          : `the system does not give WebAssembly ${wanted} MiB of memory`,
      );
    }
  }

  get freeBytes(): number {
    return mostPages() * PAGE_BYTES - MARGIN_BYTES - this.usedBytes;
  }

  /** Makes sure that this many more bytes can be taken. */
  reserve(bytes: number): void {
    this.growTo(this.usedBytes + bytes);
  }

  /** Zeroed words that start on a cache line. */
  readonly allocate = (length: number): Int32Array => {
    const lines = Math.ceil((4 * Math.max(length, 1)) / LINE_BYTES);
    this.reserve(lines * LINE_BYTES);
    const start = Atomics.add(this.header, LINES, lines) * LINE_BYTES;
    this.reserve(0);
    return withHugePages(new Int32Array(this.memory.buffer, start, Math.max(length, 1)));
  };

  /** A memory has another `buffer` on each thread and after each growth, so it is known by its mark. */
  holds({ buffer }: Int32Array): boolean {
    if (buffer.byteLength < PAGE_BYTES) return false;
    return new Int32Array(buffer, 0, HEADER_WORDS).every((word, i) => i < MARK || word === this.header[i]);
  }

  /** The array itself if it lies here, and otherwise a copy that does. */
  adopt(words: Int32Array): Int32Array {
    if (this.holds(words)) return words;
    const copy = this.allocate(words.length);
    copy.set(words);
    return copy;
  }
}
