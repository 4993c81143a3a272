import { type Command, InvalidArgumentError } from 'commander';
import { audit } from '../inspect/audit/audit.js';
import { formatAudit } from '../inspect/audit/report.js';
import { compileSubject } from '../inspect/audit/subject.js';
import { type Backend, chooseBackend } from '../jit/program.js';
import { compileMaterial, setArguments } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import {
  backendOption,
  numberIn,
  printDiagnostic,
  printUnlessMissing,
  searchPathOption,
  setOption,
} from './options.js';

interface Options {
  set?: Map<string, string>;
  uv?: number[];
  json?: boolean;
  allowMissing?: boolean;
  backend?: Backend;
  path?: string[];
}

function parseUv(text: string): number[] {
  const parts = text.split(',');
  if (parts.length !== 2) throw new InvalidArgumentError('Expected two numbers, such as 0.25,0.5.');
  return parts.map(numberIn(-1e6, 1e6));
}

async function run(name: string, { set, uv, json, allowMissing, backend, path }: Options): Promise<void> {
  const library = new ModuleLibrary({ searchPaths: path, report: printUnlessMissing });
  const args = setArguments(library, set);
  const subject = await compileSubject(compileMaterial(library, name, args), {
    backend: chooseBackend(backend, printDiagnostic),
    allowMissing: allowMissing ? printDiagnostic : undefined,
  });
  const result = audit(subject, { uv });
  console.log(json ? JSON.stringify({ material: name, ...result }) : formatAudit(name, result));
  if (!result.passed) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .description("check a material's energy, sampling and values, and plot its albedo by angle; exit 1 on failure")
    .argument('<material>', 'MODULE::name, where MODULE is ::package::name or a file')
    .addOption(Object.assign(setOption(), { description: 'give a parameter a value in MDL (repeatable)' }))
    .option('--uv <u,v>', 'the texture coordinates of the point to examine (default: 0.5,0.5)', parseUv)
    .option('--json', 'print the result as one line of JSON')
    .option('--allow-missing', 'go on without resources that are not found')
    .addOption(backendOption())
    .addOption(searchPathOption())
    .addHelpText('after', '\nExample:\n  mdltrace audit metals.mdl::gold --set roughness=0.4')
    .action(run);
}
