import type { Kernel } from '../../jit/kernel.js';
import type { Stream } from '../../jit/stream.js';

/** The steps that trace rays. Their lanes do not hold a ray each, so how full they are is not counted. */
const RAY_STEP = /^(intersect|trace)/;
const [NANOSECONDS, ITEMS, LANES, COLUMNS] = [0, 1, 2, 3];

/** What all threads have spent on each step and each material. */
export interface Stats {
  /** The rows before those of the materials. */
  readonly steps: readonly string[];
  readonly counters: BigInt64Array;
  readonly lanes: number;
}

export function createStats(steps: readonly string[], materials: number, lanes: number): Stats {
  return { steps, counters: new BigInt64Array(new SharedArrayBuffer(8 * COLUMNS * (steps.length + materials))), lanes };
}

/** Counts for one thread. Threads that wrote to the shared counters at each step would slow each other. */
export class Meter {
  private readonly own: Float64Array;

  constructor(private readonly stats: Stats) {
    this.own = new Float64Array(stats.counters.length);
  }

  /** A kernel that also counts its time and its items. With `rays`, only those that are alive count. */
  around(stepOrMaterial: string | number, kernel: Kernel, rays?: Stream): Kernel {
    const { steps, lanes } = this.stats;
    const row = typeof stepOrMaterial === 'number' ? steps.length + stepOrMaterial : steps.indexOf(stepOrMaterial);
    if (row < 0) throw new Error(`the integrator lists no step '${stepOrMaterial}'`);
    const counts = this.own.subarray(row * COLUMNS);
    const far = rays?.ints('far');
    return (start, end) => {
      let items = end - start;
      // A dead ray's sign bit is set.
      if (far) for (let i = start; i < end; i++) items += far[i] >> 31;
      const before = performance.now();
      kernel(start, end);
      counts[NANOSECONDS] += (performance.now() - before) * 1e6;
      counts[ITEMS] += items;
      counts[LANES] += Math.ceil((end - start) / lanes) * lanes;
    };
  }

  /** Moves the counts so far to the shared ones. */
  flush(): void {
    const { own, stats } = this;
    for (let i = 0; i < own.length; i++) if (own[i] > 0) Atomics.add(stats.counters, i, BigInt(Math.round(own[i])));
    this.discard();
  }

  discard(): void {
    this.own.fill(0);
  }
}

/** A table of where the time went. `seconds` is the time of sampling, on each of `threads`. */
export function formatStats(
  { steps, counters }: Stats,
  materials: readonly string[],
  seconds: number,
  threads: number,
): string {
  const rows = [...steps, ...materials.map((name) => `material ${name}`)].map((name, row) => {
    const [nanoseconds, items, lanes] = [NANOSECONDS, ITEMS, LANES].map((column) =>
      Number(counters[row * COLUMNS + column]),
    );
    return { name, seconds: nanoseconds / 1e9, items, lanes };
  });
  const used = rows.filter(({ items }) => items > 0);
  const total = seconds * threads;
  const width = Math.max(26, ...used.map(({ name }) => name.length));
  const line = (name: string, ...cells: string[]): string =>
    name.padEnd(width) + cells.map((cell) => cell.padStart(12)).join('');
  const timeCells = (spent: number): string[] => [spent.toFixed(3), `${((100 * spent) / total).toFixed(1)}%`];
  const millions = (names: RegExp): string =>
    (used.reduce((sum, { name, items }) => sum + (names.test(name) ? items : 0), 0) / seconds / 1e6).toFixed(2);
  return [
    line('', 'seconds', 'share', 'ns an item', 'lanes used'),
    ...used.map(({ name, seconds: spent, items, lanes }) => {
      const occupancy = RAY_STEP.test(name) ? [] : [`${((100 * items) / lanes).toFixed(1)}%`];
      return line(name, ...timeCells(spent), ((1e9 * spent) / items).toFixed(1), ...occupancy);
    }),
    line('sorting, film and waiting', ...timeCells(total - used.reduce((sum, row) => sum + row.seconds, 0))),
    `${millions(/^start$/)} million paths and ${millions(RAY_STEP)} million rays a second`,
  ].join('\n');
}
