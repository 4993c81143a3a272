#!/usr/bin/env node
// This is CommonJS because Node.js starts that sooner.
const { statSync } = require('node:fs');
const { availableParallelism } = require('node:os');
const { join } = require('node:path');

// sharp decodes textures on libuv's threads, of which there are 4 unless this says more before their first use.
process.env.UV_THREADPOOL_SIZE ??= String(Math.max(4, availableParallelism()));

const timeOf = (path) => statSync(join(__dirname, '../dist', path), { throwIfNoEntry: false })?.mtimeMs ?? -1;

// A plug-in has to share the library's modules, and a stack trace should name them. `tsc` alone leaves the bundle stale.
const needsModules =
  process.env.MDLTRACE_DEBUG ||
  process.argv.some((arg) => arg.startsWith('--plugin')) ||
  timeOf('bundle/launch.cjs') <= timeOf('.tsbuildinfo');

if (!needsModules) {
  require('../dist/bundle/launch.cjs').main(process.argv);
} else if (timeOf('cli/main.js') >= 0) {
  import('../dist/cli/main.js').then(({ main }) => main(process.argv));
} else {
  console.error('mdltrace: error: the project is not built; run: npm ci && npm run build');
  process.exitCode = 1;
}
