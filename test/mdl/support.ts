import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { zipSync } from 'fflate';
import { onTestFinished } from 'vitest';
import { formatDiagnostic, InputError } from '../../src/io/diagnostics.js';
import { packagePath } from '../../src/io/files.js';
import { evaluateConstant } from '../../src/mdl/constant/evaluate.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';

const IMPORTS = 'import ::anno::*; import ::df::*; import ::math::*; import ::state::*; import ::tex::*;';

/** Declarations as a module, in which they start on line 3. */
export const moduleText = (declarations, version = '1.10') => `mdl ${version};\n${IMPORTS}\n${declarations}\n`;

/** Runs `action` on a new library. Gives its result, its errors and its warnings; anything but an InputError escapes. */
export function attempt(action, searchPaths = []) {
  const warnings = [];
  try {
    return {
      result: action(new ModuleLibrary({ searchPaths, report: (warning) => warnings.push(warning) })),
      errors: [],
      warnings,
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { errors: error.diagnostics, warnings };
  }
}

export const checkText = (text) => attempt((library) => library.loadText('::m', { path: 'm.mdl', text }));
export const check = (declarations, version?) => checkText(moduleText(declarations, version));
export const messages = (diagnostics) => diagnostics.map(({ message }) => message);
export const printed = (diagnostics) => diagnostics.map(formatDiagnostic).join('\n');

/** What a module's function without parameters returns. */
export function resultOf(module, name = 'f') {
  const [callee] = module.functions.get(name);
  return evaluateConstant({ kind: 'call', callee, args: [], type: callee.returnType, span: callee.span });
}

/** What the function `f` among some declarations returns. */
export function run(declarations, version?) {
  return resultOf(new ModuleLibrary().loadText('::m', { path: 'm.mdl', text: moduleText(declarations, version) }));
}

/** A folder with these files, which lasts for the test. */
export function folderWith(files) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'mdltrace-')));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content as string);
  }
  return root;
}

function container(header, files) {
  const members = Object.entries(files).map(([name, text]) => [
    name,
    [Buffer.from(text as string), { level: name.endsWith('.png') ? 0 : 6 }],
  ]);
  return Buffer.concat([Buffer.from(header, 'latin1'), zipSync(Object.fromEntries(members))]);
}

export const archive = (files) => container('MDR\0\0\x01\0\0', { MANIFEST: '', ...files });
export const mdle = (files) => container(`MDLE\0\x01\0\0${'#'.repeat(16)}`, files);

export function mdltrace(cwd, ...args) {
  const env = { ...process.env, MDL_USER_PATH: '', MDL_SYSTEM_PATH: '' };
  return spawnSync(process.execPath, [packagePath('bin/mdltrace.js'), ...args], { cwd, env, encoding: 'utf8' });
}
