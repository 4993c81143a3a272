import { statSync } from 'node:fs';
import { fail, InputError, type Reporter } from '../io/diagnostics.js';
import { checkWritable, removeLeftovers } from '../io/files.js';
import { addFault } from '../tracer/film/faults.js';
import { sampleCounts } from '../tracer/film/film.js';
import { BATCHES } from '../tracer/film/splats.js';
import type { IntegratorName } from '../tracer/integrators/integrators.js';
import type { RenderState } from '../tracer/threads/passes.js';
import type { MaterialId } from '../tracer/wave/records.js';
import { bodyBytes, KEPT, readCheckpoint, writeCheckpoint } from './checkpoint-file.js';
import { mismatch, type Stamp } from './stamp.js';

/** Keeps a render's progress in a file. A save that fails leaves the last good file, and the render goes on. */
export class Checkpoint {
  /** Why the last save failed, if it did. */
  failure?: InputError;
  /** The mean number of samples in a pixel of the file. */
  samples = 0;
  private batches = 0;
  private stamp?: Stamp;

  constructor(
    readonly path: string,
    readonly seconds: number,
    private readonly report: Reporter,
  ) {
    checkWritable(path);
  }

  /** An empty file, as `mktemp` makes, holds nothing that could be lost. */
  private get exists(): boolean {
    return Boolean(statSync(this.path, { throwIfNoEntry: false })?.size);
  }

  /** The one that made the file, if there is a file. */
  integrator(): IntegratorName | undefined {
    return this.exists ? readCheckpoint(this.path).integrator : undefined;
  }

  /** Fills an empty state from the file, if there is one, and makes sure that there is room to save it. */
  resume(state: RenderState, stamp: Stamp): void {
    const { path } = this;
    const { film, faults } = state;
    const { exists } = this;
    if (exists) {
      const header = readCheckpoint(path, (found) => {
        const cause = mismatch(found, stamp);
        return cause ? fail(`this checkpoint ${cause}`, path, [KEPT]) : film;
      });
      for (const { key, ...fault } of header.faults) addFault(faults, { ...fault, material: (key >> 1) as MaterialId });
      [this.samples, this.batches] = [sampleCounts(film).mean, header.lightBatches];
    }
    this.stamp = stamp;
    removeLeftovers(path);
    // A new file is whole before it replaces the old one.
    checkWritable(path, (exists ? 1 : 2) * bodyBytes(film));
  }

  save({ film, faults }: RenderState): void {
    const samples = sampleCounts(film).mean;
    const batches = film.splats?.state[BATCHES] ?? 0;
    if (samples === this.samples && batches === this.batches) return;
    const stored = [...faults.values()].map(({ material, ...fault }) => ({ key: 2 * material, ...fault }));
    try {
      writeCheckpoint(this.path, { ...(this.stamp as Stamp), samples, faults: stored }, film);
      [this.samples, this.batches, this.failure] = [samples, batches, undefined];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const notes = ['The last checkpoint stands, and the render goes on.'];
      if (!this.failure) this.report({ ...error.diagnostics[0], severity: 'warning', notes });
      this.failure = error;
    }
  }
}
