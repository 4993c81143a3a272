// Readies a clone for `npm start` and `npm test`: npm packages, the build, and clang, lld and Embree where they can be
// installed without asking. It is JavaScript because it runs before anything is built.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const say = (text) => console.error(`mdltrace: ${text}`);
const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
const works = (command, ...args) => spawnSync(command, args, { stdio: 'ignore', env }).status === 0;

function npm(...args) {
  // On Windows npm is a script, which only a shell can start. The arguments are our own plain words.
  const { status } = spawnSync(['npm', ...args].join(' '), { stdio: ['ignore', 2, 2], shell: true });
  if (status === 0) return;
  say(`error: 'npm ${args.join(' ')}' failed`);
  process.exit(1);
}

function installPackages() {
  const installed = 'node_modules/.package-lock.json';
  const current = existsSync(installed) && statSync(installed).mtimeMs >= statSync('package-lock.json').mtimeMs;
  if (current && existsSync('node_modules/typescript')) return;
  say('installing the npm packages');
  npm('ci', '--include=dev', '--ignore-scripts');
}

/** Each missing tool, with the Debian and Ubuntu packages that have it, the best first. */
async function missingTools() {
  const { requireToolchain } = await import('../dist/jit/toolchain.js');
  const { findEmbree } = await import('../dist/tracer/world/accel/embree.js');
  const versions = ['-19', '-18', '-17', '-16', '-15', ''];
  const missing = {};
  try {
    requireToolchain('library');
  } catch {
    missing.clang = versions.map((version) => [`clang${version}`, `lld${version}`]);
  }
  if (!findEmbree()) missing.embree = [['libembree3-3'], ['libembree4-4']];
  return missing;
}

function installWithApt(missing) {
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const apt = (...args) => works(...asRoot, 'apt-get', '-o', 'DPkg::Lock::Timeout=120', ...args);
  if (process.platform !== 'linux' || process.env.MDLTRACE_NO_INSTALL || !apt('--version')) return false;
  apt('update');
  const chosen = missing.map((choices) => choices.find((packages) => apt('install', '--simulate', ...packages)));
  const packages = chosen.flatMap((choice) => choice ?? []);
  if (packages.length > 0) say(`installing ${packages.join(', ')} with apt-get; MDLTRACE_NO_INSTALL=1 prevents this`);
  return apt('install', '--yes', '--no-install-recommends', ...packages) && !chosen.includes(undefined);
}

installPackages();
npm('run', '--silent', 'build');
const missing = process.env.MDLTRACE_CLANG === 'none' ? {} : await missingTools();
if (Object.keys(missing).length > 0 && !installWithApt(Object.values(missing))) {
  const { howToInstall } = await import('../dist/jit/clang/advice.js');
  for (const tool of Object.keys(missing))
    say(`going on without ${tool}, which is optional; try: ${howToInstall(tool)}`);
}
