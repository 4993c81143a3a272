// How much more memory this process may take.
import { readFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { posix } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

export interface MemoryLimit {
  /** As a user knows it. */
  readonly name: string;
  readonly free: number;
  /** Memory counts as soon as it is allocated, and not only once it is written to. */
  readonly countsAllocated?: boolean;
}

/** The bytes that some work has yet to allocate, and those that it has yet to write to. */
export interface Need {
  readonly allocated: number;
  readonly written: number;
}

/** Gives the text of a file of the system, or nothing. */
type Read = (path: string) => string;

function readSystem(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** NaN if the text has no line that starts with the key and a number. */
function numberAfter(key: string, text: string): number {
  return Number(new RegExp(`^${key}\\s+(\\d+)`, 'm').exec(text)?.[1]);
}

function rlimits(read: Read): MemoryLimit[] {
  const [limits, status] = [read('/proc/self/limits'), read('/proc/self/status')];
  return [
    ['ulimit -d', 'Max data size', 'VmData:'],
    ['ulimit -v', 'Max address space', 'VmSize:'],
  ].map(([name, limit, used]) => ({
    name,
    free: numberAfter(limit, limits) - 1024 * numberAfter(used, status),
    countsAllocated: true,
  }));
}

/** The files of versions 1 and 2. What is used leaves out the cache of files, which gives way. */
const CGROUPS = [
  {
    member: /^\d+:(?:[^:]*,)?memory(?:,[^:]*)?:(.*)$/m,
    mount: /^\S+ \S+ \S+ (\S+) (\S+) .* - cgroup \S+ \S*\bmemory\b/m,
    limit: 'memory.limit_in_bytes',
    used: ['total_rss', 'total_shmem'],
  },
  {
    member: /^0::(.*)$/m,
    mount: /^\S+ \S+ \S+ (\S+) (\S+) .* - cgroup2 /m,
    limit: 'memory.max',
    used: ['anon', 'shmem'],
  },
];

/** Those of the process's cgroup and of all above it. Slurm, for one, limits a job and runs its tasks further down. */
function cgroupLimits(read: Read): MemoryLimit[] {
  const [groups, mounts] = [read('/proc/self/cgroup'), read('/proc/self/mountinfo')];
  return CGROUPS.flatMap(({ member, mount, limit, used }) => {
    const [own, [, root, top] = []] = [member.exec(groups)?.[1], mount.exec(mounts) ?? undefined];
    if (own === undefined || root === undefined) return [];
    // In a container, the mount may start at the process's own group.
    const names = posix.relative(root, own).split('/').filter(Boolean);
    const depth = names.includes('..') ? 0 : names.length;
    return Array.from({ length: depth + 1 }, (_, i) => {
      const folder = posix.join(top, ...names.slice(0, i));
      const stat = read(`${folder}/memory.stat`);
      const taken = used.reduce((sum, key) => sum + (numberAfter(key, stat) || 0), 0);
      return { name: 'the cgroup', free: Number.parseInt(read(`${folder}/${limit}`), 10) - taken };
    });
  });
}

/** What other programs take of the machine may be free again soon, so it does not count. */
export function memoryLimits(read: Read = readSystem): MemoryLimit[] {
  const machine = { name: 'the machine', free: totalmem() - process.memoryUsage.rss() };
  return [machine, ...cgroupLimits(read), ...rlimits(read)].filter(({ free }) => !Number.isNaN(free));
}

/** V8 is in no hurry to free large arrays, and takes no notice of shared ones at all. */
export function collectGarbage(): void {
  let collect = globalThis.gc;
  if (!collect) {
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as NonNullable<typeof collect>;
    setFlagsFromString('--no-expose-gc');
  }
  // Arrays are freed in the background, which the second call waits for.
  collect();
  collect();
}

/** Less than this is not worth a look at the limits. */
export const LITTLE_MEMORY = 2 ** 24;

export const inMiB = (bytes: number): string => `${Math.round(Math.max(bytes, 0) / 2 ** 20)} MiB`;

/** Words for a need that a limit has no room for, such as "needs 9 MiB more memory, and the cgroup leaves 5 MiB". */
export function shortageOf({ allocated, written }: Need): string | undefined {
  const bytesFor = ({ countsAllocated }: MemoryLimit): number => (countsAllocated ? allocated : written);
  const tightest = (): MemoryLimit | undefined =>
    memoryLimits()
      .filter((limit) => limit.free < bytesFor(limit))
      .sort((a, b) => a.free - b.free)[0];
  if (Math.max(allocated, written) < LITTLE_MEMORY || !tightest()) return undefined;
  collectGarbage();
  const limit = tightest();
  return limit && `needs ${inMiB(bytesFor(limit))} more memory, and ${limit.name} leaves ${inMiB(limit.free)}`;
}

export function isOutOfMemory(error: unknown): boolean {
  const { code, message } = (error ?? {}) as NodeJS.ErrnoException;
  return (
    /^(ENOMEM|Z_MEM_ERROR|ERR_MEMORY_ALLOCATION_FAILED)$/.test(code ?? '') ||
    (error instanceof RangeError && /allocat|out of memory/i.test(message))
  );
}
