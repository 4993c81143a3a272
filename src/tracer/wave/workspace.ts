import { type Buffers, bind, type Kernel } from '../../jit/kernel.js';
import { type Allocate, type Fields, type Layout, plainWords, widthOf, writeRecord } from '../../jit/layout.js';
import { alignedWords } from '../../jit/native.js';
import type { Backend, Program } from '../../jit/program.js';
import { columnWords, Stream } from '../../jit/stream.js';
import type { Heap } from '../../jit/wasm/heap.js';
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

function streamWords({ streams }: Memory, capacity: number): number {
  return Object.values(streams).reduce((sum: number, layout) => sum + columnWords(widthOf(layout), capacity), 0);
}

/** Gives out one block of memory, so that its parts share a few huge pages. */
function arenaOf(block: Int32Array): Allocate {
  let rest = block;
  return (length) => {
    const own = rest.subarray(0, length);
    rest = rest.subarray(length);
    return own;
  };
}

/** The memory of one thread, and the scene's buffers that all threads share. */
export class Workspace {
  readonly streams: Record<string, Stream> = {};
  readonly buffers: Record<string, Int32Array>;
  /** The items that a stream holds. */
  readonly wave: number;
  /** The words that it has taken for itself. */
  ownWords = 0;

  /** With `wasm`, all buffers lie in a `heap`. */
  constructor(
    backend: Backend,
    readonly memory: Memory,
    shared: Buffers,
    readonly heap?: Heap,
  ) {
    this.wave = sizesOf(backend).wave;
    this.buffers = { ...shared };
    const usual = backend === 'js' ? plainWords : alignedWords;
    const inOneBlock = backend === 'native' || backend === 'wasm';
    const allocate = inOneBlock ? arenaOf(this.take(streamWords(memory, this.wave), usual)) : usual;
    for (const [name, layout] of Object.entries(memory.streams)) {
      this.streams[name] = new Stream(layout, this.wave, allocate);
      this.buffers[name] = this.streams[name].words;
    }
    for (const [name, { layout, count }] of Object.entries(memory.buffers))
      this.buffers[name] = this.take(count * widthOf(layout), plainWords);
  }

  private take(length: number, withoutHeap: Allocate): Int32Array {
    this.ownWords += length;
    return (this.heap?.allocate ?? withoutHeap)(length);
  }

  layoutOf(buffer: string): Layout {
    return this.memory.buffers[buffer].layout;
  }

  /** Adds buffers of these lengths, for teams. */
  reserve(scratch: Readonly<Record<string, number>> = {}): void {
    for (const [name, length] of Object.entries(scratch)) this.buffers[name] = this.take(length, alignedWords);
  }

  /** `aliases` binds some of the program's buffers to those of other names. */
  bind(program: Program, aliases: Readonly<Record<string, string>> = {}): (stage: string) => Kernel {
    const renamed = Object.entries(aliases).map(([name, actual]) => [name, this.buffers[actual]]);
    return bind(program, { ...this.buffers, ...Object.fromEntries(renamed) }, this.heap);
  }

  write(buffer: string, record: Fields): void {
    writeRecord(this.buffers[buffer], 0, 1, this.layoutOf(buffer), record);
  }
}
