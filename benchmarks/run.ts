import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { Bench } from 'tinybench';

// The benchmarks use mdltrace as a user does: as whole processes, from the root of the clone.

export type Row = Record<string, string | number>;

export interface Table {
  readonly title: string;
  readonly rows: readonly Row[];
}

export const dataFile = (name: string): string => resolve('benchmarks/data', name);

export function run(command: string, ...args: string[]): { stdout: string; stderr: string } {
  const { status, stdout, stderr, error } = spawnSync(command, args, { encoding: 'utf8', maxBuffer: 1 << 28 });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error?.message ?? stderr}`);
  return { stdout, stderr };
}

export function mdltrace(...args: string[]): string {
  return run(process.execPath, 'bin/mdltrace.js', ...args).stdout;
}

/** The median seconds of some runs. */
export function seconds(action: () => unknown, iterations = 1): number {
  const [task] = new Bench({ iterations, time: 0, warmup: false, throws: true })
    .add('run', action, { async: false })
    .runSync();
  if (task.result.state !== 'completed') throw new Error('a benchmark did not finish');
  return task.result.latency.p50 / 1000;
}

/** Makes a process print its peak memory, in kilobytes, when it ends. */
const PRINT_PEAK =
  'data:text/javascript,process.on("exit", () => console.error("peak", process.resourceUsage().maxRSS))';

/** The peak memory of a command of mdltrace, and how long it takes. */
export function peakOf(...args: string[]): { bytes: number; seconds: number } {
  const start = performance.now();
  const { stderr } = run(process.execPath, '--import', PRINT_PEAK, 'bin/mdltrace.js', ...args);
  const kilobytes = Math.max(...[...stderr.matchAll(/peak (\d+)/g)].map(([, each]) => Number(each)));
  return { bytes: 1024 * kilobytes, seconds: (performance.now() - start) / 1000 };
}

export function median(measure: (run: number) => number, count: number): number {
  return Array.from({ length: count }, (_, run) => measure(run)).sort((a, b) => a - b)[count >> 1];
}

export const rounded = (value: number): number => Number(value.toPrecision(3));

export function markdown({ title, rows }: Table): string {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const lines = [columns, columns.map(() => '---'), ...rows.map((row) => columns.map((column) => row[column] ?? ''))];
  return `## ${title}\n\n${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`;
}
