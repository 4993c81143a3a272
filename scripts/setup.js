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
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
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

/** For each missing tool, the Debian and Ubuntu packages that have it, the best first. */
async function missingTools() {
  const { findClang, findLinker } = await import('../dist/jit/toolchain.js');
  const { findEmbree } = await import('../dist/tracer/world/accel/embree.js');
  const clang = findClang();
  const versions = ['-19', '-18', '-17', '-16', '-15', ''];
  const missing = [];
  if (!clang) missing.push(versions.map((version) => [`clang${version}`, `lld${version}`]));
  else if (process.platform === 'linux' && !findLinker(clang)) missing.push([[`lld${/-\d+$/.exec(clang) ?? ''}`]]);
  if (!findEmbree()) missing.push([['libembree3-3'], ['libembree4-4']]);
  return missing;
}

function installWithApt(missing) {
  const asRoot = process.getuid?.() === 0 ? [] : ['sudo', '-n'];
  const apt = (...args) => works(...asRoot, 'apt-get', '-o', 'DPkg::Lock::Timeout=120', ...args);
  if (process.env.MDLTRACE_NO_INSTALL || !apt('--version')) return false;
  apt('update');
  const chosen = missing.map((choices) => choices.find((packages) => apt('install', '--simulate', ...packages)));
  const packages = chosen.flatMap((choice) => choice ?? []);
  if (packages.length > 0) say(`installing ${packages.join(', ')} with apt-get; MDLTRACE_NO_INSTALL=1 prevents this`);
  return apt('install', '--yes', '--no-install-recommends', ...packages) && !chosen.includes(undefined);
}

function installCommand(missing) {
  if (process.platform === 'darwin') return 'xcode-select --install; brew install embree';
  if (works('dnf', '--version')) return 'sudo dnf install clang lld embree';
  if (works('pacman', '--version')) return 'sudo pacman -S clang lld embree';
  return `sudo apt-get install ${missing.flatMap(([best]) => best).join(' ')}`;
}

installPackages();
npm('run', '--silent', 'build');
const missing = process.env.MDLTRACE_CLANG === 'none' ? [] : await missingTools();
if (missing.length > 0 && !installWithApt(missing)) {
  say(`going on without the fastest tools; to get them, run: ${installCommand(missing)}`);
}
