// Makes libraries for other machines as the project would make them there, and runs them here.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { once } from '../../src/io/once.js';
import { libraryExtension, linkersFor, machineFlags } from '../../src/jit/clang/machines.js';
import { findProgram } from '../../src/jit/clang/programs.js';
import { linkTo } from '../../src/jit/clang/steps.js';
import { hostCpu } from '../../src/jit/cpu.js';
import { emitLlvm } from '../../src/jit/llvm/emit.js';
import { addressOf, koffi, loadLibrary } from '../../src/jit/native.js';
import { compileLibrary, KERNEL_FLAGS } from '../../src/jit/toolchain.js';
import { CLANG, llvmTool, output } from './support.js';

export const MACHINES = {
  'Windows x64': { platform: 'win32', arch: 'x64', cpu: 'native' },
  'Windows ARM64': { platform: 'win32', arch: 'arm64', cpu: 'generic' },
  'macOS ARM64': { platform: 'darwin', arch: 'arm64', cpu: 'apple-m1' },
  'Linux ARM64': { platform: 'linux', arch: 'arm64', cpu: 'generic' },
} as const;

export const HAS_LLVM = process.arch === 'x64' && llvmTool('lld') && llvmTool('llvm-readobj');

/** The tests' global setup removes it. */
const scratch = once(() => mkdtempSync(join(tmpdir(), 'foreign-')));
let made = 0;

/** Of the machine's linkers, only lld is at hand here. Gives the library's path. */
export async function crossCompile(source, machine, clang = CLANG) {
  const linker = linkersFor(clang, machine).find(({ tool }) => basename(tool).includes('lld'));
  const path = join(scratch(), `${made++}.${libraryExtension(machine)}`);
  await linkTo(path, { clang, linker }, machine, source, [...KERNEL_FLAGS, ...machineFlags(machine.cpu, machine)]);
  return path;
}

const ARM_ROOT = '/usr/aarch64-linux-gnu';
export const QEMU = existsSync(`${ARM_ROOT}/lib/libc.so.6`) && findProgram('qemu-aarch64');

const armRunner = once(() => {
  const path = join(scratch(), 'runner');
  const flags = ['--target=aarch64-linux-gnu', '-ffreestanding', '-nostdlib', `--ld-path=${llvmTool('ld.lld')}`];
  output(CLANG, ...flags, join(import.meta.dirname, 'runner.c'), `${ARM_ROOT}/lib/libc.so.6`, '-o', path);
  return path;
});

function runInQemu(library, stage, buffers, start, end) {
  const request = Buffer.alloc(1024 + 64 + 4 * (2 + 32));
  request.write(library);
  request.write(`mdltrace_${stage}`, 1024);
  for (const [i, word] of [start, end, ...buffers.map(({ byteLength }) => byteLength)].entries())
    request.writeInt32LE(word, 1024 + 64 + 4 * i);
  const views = buffers.map((words) => Buffer.from(words.buffer, words.byteOffset, words.byteLength));
  const input = Buffer.concat([request, ...views]);
  const reply = execFileSync(QEMU, ['-L', ARM_ROOT, armRunner()], { input, maxBuffer: input.length });
  views.reduce((at, view) => at + reply.copy(view, 0, at), 4);
  return reply.readInt32LE(0);
}

export const ARM_BACKEND = {
  name: 'Linux ARM64',
  compile: (linked) => crossCompile(emitLlvm(linked, { lanes: 4, contract: true }), MACHINES['Linux ARM64']),
  bind: (program, buffers) => (stage) => (start, end) => runInQemu(program.code, stage, buffers, start, end),
};

/** Puts a DLL that imports nothing into memory. The offsets are those of the PE format. Gives an export's address. */
function mapDll(path) {
  const file = readFileSync(path);
  const header = file.readUInt32LE(0x3c);
  const [sections, table] = [file.readUInt16LE(header + 6), header + 24 + file.readUInt16LE(header + 20)];
  const image = Buffer.alloc(file.readUInt32LE(header + 80));
  for (let at = table; at < table + 40 * sections; at += 40) {
    const [address, size, offset] = [12, 16, 20].map((field) => file.readUInt32LE(at + field));
    file.copy(image, address, offset, offset + size);
  }
  const [READ_WRITE_EXECUTE, PRIVATE_ANONYMOUS] = [7, 0x22];
  const libc = koffi().load(null);
  const map = libc.func('void *mmap(void *, size_t, int, int, int, long)');
  const base = map(null, image.length, READ_WRITE_EXECUTE, PRIVATE_ANONYMOUS, -1, 0);
  libc.func('void *memcpy(void *, void *, size_t)')(base, image, image.length);
  const exported = output(llvmTool('llvm-readobj'), '--coff-exports', path);
  return (name) => base + BigInt(new RegExp(`Name: ${name}\\s+RVA: (\\w+)`).exec(exported)[1]);
}

const windowsCall = once(async () => {
  const library = await compileLibrary(`define i32 @call(ptr %function, ptr %data, i32 %a, i32 %b) {
    %result = call win64cc i32 %function(ptr %data, i32 %a, i32 %b)
    ret i32 %result
  }`);
  return loadLibrary(library).func('int call(void *, void *, int, int)');
});

/** Compiles for Windows x64. Gives the module's functions `int (void *, int, int)`, called as Windows calls them. */
export async function loadForWindows(source, cpu = 'native', clang = CLANG) {
  const find = mapDll(await crossCompile(source, { ...MACHINES['Windows x64'], cpu }, clang));
  const call = await windowsCall();
  return (name, data, a = 0, b = 0) => call(find(name), data, a, b);
}

const dlls = [];

export const WINDOWS_BACKEND = {
  name: 'Windows x64',
  compile: async (linked) =>
    `${dlls.push(await loadForWindows(emitLlvm(linked, { ...hostCpu(), contract: true }))) - 1}`,
  bind: (program, buffers) => (stage) => (start, end) =>
    dlls[program.code](`mdltrace_${stage}`, BigUint64Array.from([...buffers.map(addressOf), 0n]), start, end),
};
