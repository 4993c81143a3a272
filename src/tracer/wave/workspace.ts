import { type Buffers, bind, type Kernel } from '../../jit/kernel.js';
import { type Fields, type Layout, widthOf, writeRecord } from '../../jit/layout.js';
import { alignedWords } from '../../jit/native.js';
import type { Backend, Program } from '../../jit/program.js';
import { alignedColumns, allocateColumns, Stream, strideOf } from '../../jit/stream.js';
import { sizesOf } from '../threads/device.js';

export interface Records {
  readonly layout: Layout;
  readonly count: number;
}

/** The records of a thread's streams and of its other buffers. */
export interface Memory {
  readonly streams: Readonly<Record<string, Layout>>;
  readonly buffers: Readonly<Record<string, Records>>;
  /** These are among the scene's buffers, which all threads share. The integrator's pilot writes them. */
  readonly learned: Readonly<Record<string, Records>>;
}

/** Gives out one block of memory to streams, so that they share a few huge pages. */
function arenaFor(layouts: readonly Layout[], capacity: number): typeof allocateColumns {
  const wordsOf = (width: number): number => Math.max(width, 1) * strideOf(capacity);
  let rest = alignedWords(layouts.reduce((sum: number, layout) => sum + wordsOf(widthOf(layout)), 0));
  return (width) => {
    const own = rest.subarray(0, wordsOf(width));
    rest = rest.subarray(own.length);
    return own;
  };
}

/** The memory of one thread, and the scene's buffers that all threads share. */
export class Workspace {
  readonly streams: Record<string, Stream> = {};
  readonly buffers: Record<string, Int32Array>;
  /** The items that a stream holds. */
  readonly wave: number;

  constructor(
    backend: Backend,
    readonly memory: Memory,
    shared: Buffers,
  ) {
    this.wave = sizesOf(backend).wave;
    this.buffers = { ...shared };
    const allocate =
      backend === 'native'
        ? arenaFor(Object.values(memory.streams), this.wave)
        : backend === 'js'
          ? allocateColumns
          : alignedColumns;
    for (const [name, layout] of Object.entries(memory.streams)) {
      this.streams[name] = new Stream(layout, this.wave, allocate);
      this.buffers[name] = this.streams[name].words;
    }
    for (const [name, { layout, count }] of Object.entries(memory.buffers))
      this.buffers[name] = new Int32Array(count * widthOf(layout));
  }

  layoutOf(buffer: string): Layout {
    return this.memory.buffers[buffer].layout;
  }

  /** Adds buffers of these lengths, for native code. */
  reserve(scratch: Readonly<Record<string, number>> = {}): void {
    for (const [name, length] of Object.entries(scratch)) this.buffers[name] = alignedWords(length);
  }

  /** `aliases` binds some of the program's buffers to those of other names. */
  bind(program: Program, aliases: Readonly<Record<string, string>> = {}): (stage: string) => Kernel {
    const renamed = Object.entries(aliases).map(([name, actual]) => [name, this.buffers[actual]]);
    return bind(program, { ...this.buffers, ...Object.fromEntries(renamed) });
  }

  write(buffer: string, record: Fields): void {
    writeRecord(this.buffers[buffer], 0, 1, this.layoutOf(buffer), record);
  }
}
