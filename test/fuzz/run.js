// npm run fuzz -- [--count N] [--from N] [TARGET…]. docs/limits.md describes it.
import { mkdirSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { inputsOf } from './inputs.js';
import { TARGETS } from './targets.js';

/** For one input. Time on the CPU does not grow on a busy machine. */
const MAX_CPU_SECONDS = 5;
const MAX_MEMORY_MIB = 1024;
const KEPT_IN = 'build/fuzz';

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Runs inputs in a thread until they are done, or one breaks a cap or the thread. Gives the number to go on from. */
function runFrom(target, start, end, state, onFault) {
  state[0] = start;
  const worker = new Worker(new URL('worker.js', import.meta.url), {
    workerData: { target, start, end, state },
    // Importers then let the errors through that they would otherwise wrap.
    env: { ...process.env, MDLTRACE_DEBUG: '1', MDL_USER_PATH: '', MDL_SYSTEM_PATH: '' },
    // The stack of Node's main thread, on which the commands parse.
    resourceLimits: { stackSizeMb: 1.2, maxOldGenerationSizeMb: 2 * MAX_MEMORY_MIB },
  });
  let broken;
  const stop = (cause) => {
    broken ??= { number: Atomics.load(state, 0), cause };
    worker.terminate();
  };
  let current = {};
  const watch = setInterval(() => {
    const [number, seconds, memory] = [Atomics.load(state, 0), cpuSeconds(), process.memoryUsage.rss()];
    if (number !== current.number) current = { number, seconds, memory };
    else if (seconds - current.seconds > MAX_CPU_SECONDS) stop(`it takes more than ${MAX_CPU_SECONDS} s`);
    else if (memory - current.memory > MAX_MEMORY_MIB * 2 ** 20) stop(`it takes more than ${MAX_MEMORY_MIB} MiB`);
  }, 100);
  worker.on('message', onFault).on('error', (error) => stop(String(error.stack ?? error)));
  return new Promise((resolve) =>
    worker.on('exit', (code) => {
      clearInterval(watch);
      if (code !== 0) stop('it never gives an answer');
      if (broken) onFault(broken);
      // A thread that breaks on a sample would break on all that follows.
      resolve(broken && broken.number >= 0 ? broken.number + 1 : end);
    }),
  );
}

async function fuzz(target, from, count) {
  const { first, input } = inputsOf(target);
  const [seen, began] = [new Set(), cpuSeconds()];
  let faults = 0;
  const onFault = ({ number, cause }) => {
    faults++;
    const lines = cause.split('\n');
    const place = lines.find((line) => line.includes('/dist/')) ?? `${cause} ${input(number).name}`;
    if (seen.has(place)) return;
    seen.add(place);
    const { name, bytes } = input(number);
    const path = `${KEPT_IN}/${target}-${number}${extname(name)}`;
    mkdirSync(KEPT_IN, { recursive: true });
    writeFileSync(path, bytes);
    console.log(
      `${path}, from ${name}: ${lines
        .slice(0, 5)
        .map((line) => line.slice(0, 200))
        .join('\n')}`,
    );
  };
  /** The input under way, and how many were accepted. */
  const state = new Int32Array(new SharedArrayBuffer(8));
  const report = (done) => {
    const seconds = (cpuSeconds() - began).toFixed(0);
    console.log(`${target}: ${done} mutants, ${state[1]} accepted, ${faults} faults, ${seconds} s`);
  };
  const interrupt = () => {
    report(state[0] - from);
    process.exit(130);
  };
  process.once('SIGINT', interrupt);
  for (let next = from || first; next < from + count; )
    next = await runFrom(target, next, from + count, state, onFault);
  process.off('SIGINT', interrupt);
  report(count);
  return faults;
}

const { values, positionals } = parseArgs({
  options: { count: { type: 'string', default: '100000' }, from: { type: 'string', default: '0' } },
  allowPositionals: true,
});
const [count, from] = [values.count, values.from].map(Number);
if (positionals.some((name) => !Object.hasOwn(TARGETS, name)) || !(count >= 0 && from >= 0)) {
  console.error(`usage: npm run fuzz -- [--count N] [--from N] [${Object.keys(TARGETS).join('|')}]…`);
  process.exit(2);
}
for (const target of positionals.length > 0 ? positionals : Object.keys(TARGETS))
  if ((await fuzz(target, from, count)) > 0) process.exitCode = 1;
