import { dirname } from 'node:path';
import { findProgram, foldersOnPath, realPathOf } from './programs.js';
import { windowsModule } from './windows.js';

// How a shared library is made for each operating system.

/** In the words of Node.js. */
export interface Machine {
  readonly platform: NodeJS.Platform;
  readonly arch: string;
}

export const HOST: Machine = { platform: process.platform, arch: process.arch };

export interface Linker {
  readonly tool: string;
  args(object: string, library: string): string[];
}

const archInLlvm = ({ arch }: Machine): string => ({ x64: 'x86_64', arm64: 'aarch64' })[arch] ?? arch;

const OLDEST_MACOS = '11.0';

/**
 * Windows and macOS run programs of several architectures, and a clang for Windows may be one for MinGW, so there the
 * target is spelled out. On Linux, clang knows best which C library the system has.
 */
function targetFlags(machine: Machine): string[] {
  const arch = archInLlvm(machine);
  if (machine.platform === 'win32') return [`--target=${arch}-pc-windows-msvc`];
  if (machine.platform === 'darwin') return [`--target=${arch.replace('aarch', 'arm')}-apple-macos${OLDEST_MACOS}`];
  const isHost = machine.platform === HOST.platform && machine.arch === HOST.arch;
  return [...(isHost ? [] : [`--target=${arch}-linux-gnu`]), '-fPIC'];
}

/** The flags for code that can go into a shared library. `cpu` is a name of clang's, or `native`. */
export function machineFlags(cpu: string, machine: Machine = HOST): string[] {
  return [...targetFlags(machine), machine.arch === 'x64' ? `-march=${cpu}` : `-mcpu=${cpu}`];
}

export function libraryExtension({ platform }: Machine): string {
  return platform === 'win32' ? 'dll' : platform === 'darwin' ? 'dylib' : 'so';
}

/** LLVM IR with what a library needs on this machine. */
export function libraryModule(source: string, { platform, arch }: Machine): string {
  return platform === 'win32' ? windowsModule(source, arch) : source;
}

/** The linkers that may serve with a clang, the best first. */
export function linkersFor(clang: string, machine: Machine): Linker[] {
  const file = realPathOf(clang);
  const beside = file ? [dirname(file)] : [];
  const lld = (name: string): string | undefined => findProgram(name, [...beside, ...foldersOnPath()]);
  const linker = (tool: string | undefined, ...flags: string[]): Linker[] =>
    tool ? [{ tool, args: (object, library) => [...flags, object, '-o', library] }] : [];

  if (machine.platform === 'win32') {
    // The module brings its own runtime, so neither Visual Studio's libraries nor the Windows SDK are needed.
    const flags = ['-dll', '-noentry', '-nodefaultlib', '-noimplib'];
    const tool = lld('lld-link');
    return tool ? [{ tool, args: (object, library) => [...flags, object, `-out:${library}`] }] : [];
  }
  if (machine.platform === 'darwin') {
    const arch = archInLlvm(machine).replace('aarch', 'arm');
    // Without Apple's SDK, `memset` and its like are found in the process that loads the library.
    const withoutSdk = ['-platform_version', 'macos', OLDEST_MACOS, OLDEST_MACOS, '-undefined', 'dynamic_lookup'];
    return [
      ...linker(clang, ...targetFlags(machine), '-shared'),
      ...linker(lld('ld64.lld'), '-dylib', '-arch', arch, ...withoutSdk),
    ];
  }
  // The system's linker starts several times faster than lld. To have clang find one takes as long as a material.
  return [
    ...linker(findProgram('ld'), '-shared'),
    ...linker(lld('ld.lld'), '-shared'),
    ...linker(clang, ...targetFlags(machine), '-shared', '-nostdlib'),
  ];
}
