import { findProgram } from './programs.js';

interface Advice {
  readonly clang: string;
  /** Where that clang has no PTX target. */
  readonly ptx?: string;
  readonly embree: string;
}

const SYSTEMS: Partial<Record<NodeJS.Platform, Advice>> = {
  win32: { clang: 'winget install LLVM.LLVM', embree: "put the bin folder of Embree's Windows release on the PATH" },
  darwin: { clang: 'xcode-select --install', ptx: 'brew install llvm', embree: 'brew install embree' },
};

const MANAGERS: Record<string, Advice> = {
  'apt-get': { clang: 'sudo apt-get install clang-19 lld-19', embree: 'sudo apt-get install libembree3-3' },
  dnf: { clang: 'sudo dnf install clang lld', embree: 'sudo dnf install embree' },
  pacman: { clang: 'sudo pacman -S clang lld', embree: 'sudo pacman -S embree' },
  zypper: { clang: 'sudo zypper install clang lld', embree: 'sudo zypper install embree' },
  apk: { clang: 'apk add clang lld', embree: 'apk add embree' },
};

/** How to get a tool on this system. */
export function howToInstall(tool: keyof Advice): string {
  const manager = (): string => Object.keys(MANAGERS).find((name) => findProgram(name)) ?? 'apt-get';
  const advice = SYSTEMS[process.platform] ?? MANAGERS[manager()];
  return advice[tool] ?? advice.clang;
}
