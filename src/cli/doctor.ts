import { availableParallelism } from 'node:os';
import { delimiter } from 'node:path';
import type { Command } from 'commander';
import { type GpuBackend, openGpu } from '../cuda/open.js';
import { checkBackend } from '../inspect/check-backend.js';
import { fail, InputError } from '../io/diagnostics.js';
import { cacheFolder, chooseFolder } from '../jit/cache-folder.js';
import { howToInstall } from '../jit/clang/advice.js';
import { chooseAnew } from '../jit/clang/choice.js';
import { hostCpu } from '../jit/cpu.js';
import { GLSL_BACKEND } from '../jit/glsl/backend.js';
import { openGl } from '../jit/glsl/egl.js';
import { canTeam } from '../jit/llvm/team.js';
import { runToolNow } from '../jit/processes.js';
import { BACKENDS } from '../jit/program.js';
import { linesOf, requireToolchain, whyNotNative } from '../jit/toolchain.js';
import { installedPaths } from '../mdl/modules/installed.js';
import { findEmbree } from '../tracer/world/accel/embree.js';

const GL_RENDERER = 0x1f01;
const GL_VERSION = 0x1f02;

/** What was found, and perhaps further lines about it. */
type Description = string | readonly string[];

/** Tries the compilers again, whatever the cache says of them. */
function describeClang(): Description {
  const [{ failures }, { toolchain: forPtx }] = [chooseAnew('library'), chooseAnew('ptx')];
  const { clang, linker } = requireToolchain('library');
  const [version] = runToolNow(clang, ['--version']).toString().split(/\r?\n/);
  const hasPtx = forPtx?.clang === clang;
  const otherPtx = forPtx ? `PTX is made by ${forPtx.clang}` : `for PTX, try: ${howToInstall('ptx')}`;
  return [
    `${clang}: ${version}, ${hasPtx ? 'with' : 'without'} the PTX target, linking with ${linker?.tool}`,
    ...(hasPtx ? [] : [otherPtx]),
    ...linesOf(failures),
  ];
}

async function describeCpuBackend(name: (typeof BACKENDS)[number]): Promise<Description> {
  const obstacle = name === 'native' && whyNotNative();
  if (obstacle) fail(obstacle.message);
  await checkBackend(name);
  return 'compiled and ran a material';
}

function describeEmbree(): Description {
  const loss = canTeam(hostCpu()) ? 'only --rays embree needs it' : 'rays take the slower portable BVH';
  return `version ${(findEmbree() ?? fail(`${loss}; try: ${howToInstall('embree')}`)).version}`;
}

async function describeGl(): Promise<Description> {
  const { GetString } = openGl({ GetString: 'const char *(uint32_t)' });
  await checkBackend(GLSL_BACKEND);
  return `${GetString(GL_VERSION)} on ${GetString(GL_RENDERER)}`;
}

async function describeGpu(name: GpuBackend): Promise<Description> {
  const gpu = await openGpu(name);
  await checkBackend(gpu);
  return gpu.describe();
}

function describeInstalled(): Description {
  return (
    installedPaths().join(delimiter) ||
    fail(
      "no Omniverse, Isaac Sim or MDL SDK is in the usual folders, so stand-ins serve for Omniverse's core materials",
    )
  );
}

/** Each gives what it has found, or throws what is missing. */
const CHECKS: Record<string, () => Description | Promise<Description>> = {
  Node: () => `${process.version} on ${process.platform} ${process.arch}, ${availableParallelism()} cores`,
  clang: describeClang,
  lanes: () => `${hostCpu().lanes} (${hostCpu().extension ?? '128-bit vectors'})`,
  cache: () => [cacheFolder('run'), ...chooseFolder().flaws],
  ...Object.fromEntries(BACKENDS.map((name) => [name, () => describeCpuBackend(name)])),
  modules: describeInstalled,
  Embree: describeEmbree,
  GL: describeGl,
  CUDA: () => describeGpu('cuda'),
  OptiX: () => describeGpu('optix'),
};

interface Finding {
  readonly found: boolean;
  readonly detail: string;
  readonly notes?: readonly string[];
}

function findingOf(found: boolean, [detail, ...notes]: readonly string[]): Finding {
  return { found, detail, notes: notes.length > 0 ? notes : undefined };
}

/** On a broken machine anything may be thrown, and the other checks still matter. */
async function examine(check: (typeof CHECKS)[string]): Promise<Finding> {
  try {
    return findingOf(true, [await check()].flat());
  } catch (error) {
    const { message, notes = [] } = error instanceof InputError ? error.diagnostics[0] : { message: String(error) };
    return findingOf(false, [message, ...notes]);
  }
}

async function run({ json }: { json?: boolean }): Promise<void> {
  const findings: Record<string, Finding> = {};
  for (const [name, check] of Object.entries(CHECKS)) {
    findings[name] = await examine(check);
    const { found, detail, notes = [] } = findings[name];
    const start = name.padEnd(8) + (found ? 'ok' : 'missing').padEnd(9);
    if (!json) console.log(start + [detail, ...notes].join(`\n${' '.repeat(start.length)}`));
  }
  if (json) console.log(JSON.stringify(findings));
}

export function define(command: Command): void {
  command
    .description("run a material on each back end, and look for clang, Embree and NVIDIA's MDL modules")
    .option('--json', 'print the findings as one line of JSON')
    .action(run);
}
