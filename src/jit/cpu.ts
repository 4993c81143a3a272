import { existsSync, readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { once } from '../io/once.js';
import { koffi } from './native.js';

export interface Cpu {
  readonly identity: string;
  readonly extension?: 'avx2' | 'avx512';
  readonly lanes: number;
}

/** Each extension by its names in Linux's cpuinfo, in Windows's `IsProcessorFeaturePresent` and in macOS's sysctl. */
const EXTENSIONS = [
  { flag: 'avx2', win32: 40, darwin: 'hw.optional.avx2_0' },
  { flag: 'avx512f', win32: 41, darwin: 'hw.optional.avx512f' },
];

function systemHas({ win32, darwin }: (typeof EXTENSIONS)[number]): boolean {
  if (process.platform === 'win32')
    return koffi().load('kernel32.dll').func('int IsProcessorFeaturePresent(uint32_t)')(win32) !== 0;
  const [answer, size] = [new Int32Array(1), BigUint64Array.of(4n)];
  const ask = koffi().load(null).func('int sysctlbyname(const char *, void *, void *, void *, size_t)');
  return ask(darwin, answer, size, null, 0) === 0 && answer[0] !== 0;
}

/** For a system without /proc/cpuinfo. */
function askedFlags(): string {
  try {
    return (process.arch === 'x64' ? EXTENSIONS.filter(systemHas) : []).map(({ flag }) => flag).join(' ');
  } catch {
    // Without koffi no native code runs, so its width does not matter.
    return '';
  }
}

export const hostCpu = once((): Cpu => {
  const hasInfo = process.platform !== 'win32' && existsSync('/proc/cpuinfo');
  const info = hasInfo ? readFileSync('/proc/cpuinfo', 'latin1') : '';
  const flags = /^(?:flags|Features)\s*:(.*)$/m.exec(info)?.[1] ?? askedFlags();
  const model = /^(?:model name|CPU part)\s*:(.*)$/m.exec(info)?.[1] ?? cpus()[0]?.model;
  const identity = `${process.platform} ${process.arch} ${model} ${flags}`;
  if (/\bavx512f\b/.test(flags)) return { identity, extension: 'avx512', lanes: 16 };
  return /\bavx2\b/.test(flags) ? { identity, extension: 'avx2', lanes: 8 } : { identity, lanes: 4 };
});
