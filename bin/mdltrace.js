#!/usr/bin/env node
import { existsSync } from 'node:fs';

const main = new URL('../dist/cli/launch.js', import.meta.url);
if (existsSync(main)) {
  await import(main.href);
} else {
  console.error('mdltrace: error: the project is not built; run: npm ci && npm run build');
  process.exitCode = 1;
}
