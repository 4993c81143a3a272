// Joins the built commands, with all that they import, into one script for src/cli/launch.ts; the render thread too.
// Then it makes the WebAssembly that every scene needs.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { packagePath, writeAtomically } from '../dist/io/files.js';
import { prebuildTracer } from '../dist/tracer/wave/prebuild.js';

const root = packagePath('.');

/** zod's translations would be a sixth of the script. */
const onlyEnglish = {
  name: 'only-english',
  setup: ({ onLoad }) =>
    onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({ contents: "export { default as en } from './en.js';" })),
};

const { outputFiles, metafile } = await build({
  absWorkingDir: root,
  entryPoints: { commands: 'dist/cli/main.js', worker: 'dist/tracer/threads/worker.js', launch: 'dist/cli/launch.js' },
  outdir: 'dist/bundle',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  format: 'cjs',
  mainFields: ['module', 'main'],
  // These find native code or WebAssembly beside their own files.
  external: ['sharp', 'draco3dgltf'],
  // A script that comes from V8's cache can only require.
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: 'const bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
  minify: true,
  lineLimit: 200,
  legalComments: 'none',
  plugins: [onlyEnglish],
  metafile: true,
  write: false,
});

const packages = Object.keys(metafile.inputs).flatMap(
  (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
);
const licences = [...new Set(packages)].sort().map((folder) => {
  const file = readdirSync(join(root, folder)).find((name) => /^licen[cs]e/i.test(name));
  if (!file) throw new Error(`${folder} has no licence to go with its code`);
  return `${folder.replace(/^.*node_modules\//, '')}\n\n${readFileSync(join(root, folder, file), 'utf8').trim()}\n`;
});

mkdirSync(join(root, 'dist/bundle'), { recursive: true });
writeAtomically(join(root, 'dist/bundle/licences.txt'), licences.join(`\n${'-'.repeat(80)}\n`));
// ASCII is read without decoding. esbuild has escaped all other text but that of regular expressions.
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
for (const { path, text } of outputFiles) {
  const script = path.endsWith('commands.cjs') ? `(function (module, require, __filename) {${text}})` : text;
  writeAtomically(path, script.replace(/[\u0080-\uffff]/g, escaped));
}

await prebuildTracer();
