// Runs a range of one target's inputs, and tells of each that ends in neither a result nor a diagnostic.
import { parentPort, workerData } from 'node:worker_threads';
import { FormattedError } from '../../dist/io/diagnostics.js';
import { inputsOf } from './inputs.js';
import { TARGETS } from './targets.js';

const { target, start, end, state } = workerData;
const { input } = inputsOf(target);
const parse = await TARGETS[target]();

/** A fault of the engine that was caught and dressed as a diagnostic. */
const DISGUISED = /Cannot read properties|is not iterable|call stack|Invalid (typed )?array length/;

for (let number = start; number < end; number++) {
  const { name, bytes, valid } = input(number);
  Atomics.store(state, 0, number);
  try {
    await parse(bytes, name, Math.max(number, 0));
    Atomics.add(state, 1, 1);
  } catch (error) {
    if (valid || !(error instanceof FormattedError) || DISGUISED.test(error.message))
      parentPort.postMessage({ number, cause: String(error?.stack ?? error) });
  }
}
