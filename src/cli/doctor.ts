import { execFileSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { delimiter } from 'node:path';
import type { Command } from 'commander';
import { openGpu } from '../cuda/open.js';
import { FormattedError, fail, InputError } from '../io/diagnostics.js';
import { causeOf } from '../io/files.js';
import { cacheFolder } from '../jit/cache.js';
import { openGl } from '../jit/glsl/egl.js';
import { canTeam } from '../jit/llvm/team.js';
import { findClang, hostCpu, INSTALL_HINT } from '../jit/toolchain.js';
import { installedPaths } from '../mdl/modules/installed.js';
import { EMBREE_HINT, findEmbree } from '../tracer/world/accel/embree.js';

const GL_RENDERER = 0x1f01;
const GL_VERSION = 0x1f02;

function describeClang(): string {
  const clang =
    findClang() ?? fail(`none of version 15 or later is on the PATH, so only --backend js runs; try: ${INSTALL_HINT}`);
  const ask = (flag: string): string => {
    try {
      return execFileSync(clang, [flag], { encoding: 'utf8', stdio: 'pipe', timeout: 60_000 });
    } catch (error) {
      return fail(`'${clang}' does not run: ${causeOf(error).split('\n')[0]}`);
    }
  };
  const ptx = ask('--print-targets').includes('nvptx64') ? 'with' : 'without';
  return `${clang}: ${ask('--version').split('\n')[0]}, ${ptx} the PTX target`;
}

function describeEmbree(): string {
  const loss = canTeam(hostCpu()) ? 'only --rays embree needs it' : 'rays take the slower portable BVH';
  return `version ${(findEmbree() ?? fail(`${loss}; try: ${EMBREE_HINT}`)).version}`;
}

function describeGl(): string {
  const { GetString } = openGl({ GetString: 'const char *(uint32_t)' });
  return `${GetString(GL_VERSION)} on ${GetString(GL_RENDERER)}`;
}

function describeInstalled(): string {
  return (
    installedPaths().join(delimiter) ||
    fail(
      "no Omniverse, Isaac Sim or MDL SDK is in the usual folders, so stand-ins serve for Omniverse's core materials",
    )
  );
}

/** Each gives what it has found, or throws what is missing. */
const CHECKS: Record<string, () => string | Promise<string>> = {
  Node: () => `${process.version} on ${process.platform} ${process.arch}, ${availableParallelism()} cores`,
  clang: describeClang,
  lanes: () => `${hostCpu().lanes} (${hostCpu().extension ?? '128-bit vectors'})`,
  cache: cacheFolder,
  modules: describeInstalled,
  Embree: describeEmbree,
  GL: describeGl,
  CUDA: async () => (await openGpu('cuda')).describe(),
  OptiX: async () => (await openGpu('optix')).describe(),
};

async function run({ json }: { json?: boolean }): Promise<void> {
  const findings: Record<string, { found: boolean; detail: string }> = {};
  for (const [name, check] of Object.entries(CHECKS)) {
    try {
      findings[name] = { found: true, detail: await check() };
    } catch (error) {
      if (!(error instanceof FormattedError)) throw error;
      findings[name] = { found: false, detail: (error instanceof InputError ? error.diagnostics[0] : error).message };
    }
    if (!json)
      console.log(`${name.padEnd(8)}${(findings[name].found ? 'ok' : 'missing').padEnd(9)}${findings[name].detail}`);
  }
  if (json) console.log(JSON.stringify(findings));
}

export function define(command: Command): void {
  command
    .description(
      "say which of clang, Embree, GL, CUDA, OptiX and NVIDIA's MDL modules this machine has; all are optional",
    )
    .option('--json', 'print the findings as one line of JSON')
    .action(run);
}
