import { FormattedError } from '../../io/diagnostics.js';
import { MAX_ITERATIONS } from '../ir/ir.js';
import type { RawKernel } from '../kernel.js';
import type { Program } from '../program.js';
import { sharedGpu } from './gpu.js';
import { BINDINGS, CONTROL, type ComputeShader, GROUP_SIZE } from './stages.js';

/** Gives the stages of a program. Each copies its buffers to the device, runs, and copies back what it wrote. */
export function bindGlsl(program: Program, buffers: readonly Int32Array[]): (stage: string) => RawKernel {
  const shaders: Record<string, ComputeShader> = JSON.parse(program.code);
  const gpu = sharedGpu();
  return (stage) => {
    const { source, buffers: used, tables } = shaders[stage];
    const tableWords = Int32Array.from(tables);
    const bound = used.map((buffer, i) => ({
      ...buffer,
      binding: BINDINGS.buffers + i,
      words: buffers[program.buffers.indexOf(buffer.name)],
    }));
    return (start, end) => {
      if (end <= start) return 0;
      const given = { start, end, two: 2, endless: 0, cut: 0 };
      const control = Int32Array.from(CONTROL, (word) => given[word]);
      gpu.use(source);
      gpu.upload(BINDINGS.control, control);
      if (tables.length > 0) gpu.upload(BINDINGS.tables, tableWords, true);
      for (const { binding, words, name } of bound) gpu.upload(binding, words, name === 'resources');
      gpu.dispatch(Math.ceil((end - start) / GROUP_SIZE));

      gpu.download(BINDINGS.control, control);
      const cut = control[CONTROL.indexOf('cut')];
      if (cut) {
        const limit = `the iterations that ${gpu.name} allows a shader`;
        throw new FormattedError(program.faults[cut - 1].replace(`${MAX_ITERATIONS} iterations`, limit));
      }
      for (const { binding, words, readOnly } of bound) if (!readOnly) gpu.download(binding, words);
      return control[CONTROL.indexOf('endless')];
    };
  };
}
