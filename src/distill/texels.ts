// Runs the baker's kernel over canvases. Each thread claims runs of texels until none is left.
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { FormattedError } from '../io/diagnostics.js';
import { packagePath } from '../io/files.js';
import { bind } from '../jit/kernel.js';
import { type Fields, type Layout, widthOf, writeRecord } from '../jit/layout.js';
import type { Program } from '../jit/program.js';
import { Stream } from '../jit/stream.js';
import type { Memory } from '../jit/wasm/api.js';
import { Heap } from '../jit/wasm/heap.js';

export interface TexelWork {
  /** It has a stage for each canvas. */
  readonly program: Program;
  readonly capacity: number;
  readonly resources: Int32Array;
  /** With `wasm`: the memory that holds them. */
  readonly heap?: Memory;
  readonly layout: Layout;
  /** A `bake_job` without its `first`. */
  readonly job: { readonly width: number; readonly height: number; readonly [field: string]: Fields };
  /** In shared memory, as is `next`. */
  readonly canvases: readonly Float32Array[];
  readonly next: Int32Array;
}

function claimRuns({ program, capacity, resources, heap, layout, job, canvases, next }: TexelWork): void {
  const record = new Int32Array(widthOf(layout));
  const texels = new Stream(['float', 'float', 'float', 'float'], capacity);
  const kernel = bind(program, { job: record, texels: texels.words, resources }, heap && new Heap(heap));
  const stages = program.stages.map(kernel);
  const size = job.width * job.height;
  for (let first = Atomics.add(next, 0, capacity); first < size; first = Atomics.add(next, 0, capacity)) {
    const count = Math.min(capacity, size - first);
    writeRecord(record, 0, 1, layout, { ...job, first });
    for (const [i, canvas] of canvases.entries()) {
      stages[i](0, count);
      const channels = canvas.length / size;
      for (let c = 0; c < channels; c++) {
        const column = texels.floats(String(c));
        for (let item = 0; item < count; item++) canvas[(first + item) * channels + c] = column[item];
      }
    }
  }
}

function startWorker(texelWork: TexelWork): Promise<void> {
  const worker = new Worker(packagePath('dist/distill/texels.js'), { workerData: { texelWork }, execArgv: [] });
  return new Promise((resolve, reject) => {
    worker.on('message', (message: string) => reject(new FormattedError(message)));
    worker.on('error', reject);
    worker.on('exit', (code) => (code === 0 ? resolve() : reject(new Error(`a baking thread exited with ${code}`))));
  });
}

/** This thread is one of the `threads`. */
export async function fillCanvases(work: TexelWork, threads: number): Promise<void> {
  const workers = Array.from({ length: threads - 1 }, () => startWorker(work));
  await Promise.all([...workers, Promise.resolve(work).then(claimRuns)]);
}

if (!isMainThread && workerData?.texelWork) {
  try {
    claimRuns(workerData.texelWork);
  } catch (error) {
    if (!(error instanceof FormattedError)) throw error;
    parentPort?.postMessage(error.message);
  }
}
