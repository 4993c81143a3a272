import type { Command } from 'commander';
import { bench } from '../inspect/bench.js';
import { type Backend, chooseBackend } from '../jit/program.js';
import { compileMaterial } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import { backendOption, lanesOption, printDiagnostic, printUnlessMissing, searchPathOption } from './options.js';

interface Options {
  json?: boolean;
  backend?: Backend;
  lanes?: number;
  path?: string[];
}

async function run(materials: string[], { json, backend, lanes, path }: Options): Promise<void> {
  const library = new ModuleLibrary({ searchPaths: path, report: printUnlessMissing });
  const options = { backend: chooseBackend(backend, printDiagnostic), lanes, report: printDiagnostic };
  for (const name of materials) {
    const result = await bench(() => compileMaterial(library, name), options);
    const text = `${name}: ${result.nsPerHit} ns a hit at ${result.lanes} lanes, compiled in ${result.compileMs} ms`;
    console.log(json ? JSON.stringify(result) : text);
  }
}

export function define(command: Command): void {
  command
    .description('time the compile and the shading of materials: init, evaluate and sample at 16,384 random points')
    .argument('<material...>', 'MODULE::name, where MODULE is ::package::name or a file')
    .option('--json', 'print a line of JSON for each material')
    .addOption(lanesOption())
    .addOption(backendOption())
    .addOption(searchPathOption())
    .addHelpText(
      'after',
      '\nIt uses one thread and an empty cache.\n\nExample:\n  mdltrace bench metals.mdl::gold --lanes 1',
    )
    .action(run);
}
