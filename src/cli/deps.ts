import type { Command } from 'commander';
import { type Dependencies, dependenciesOf } from '../mdl/modules/dependencies.js';
import { forEachGathering } from '../mdl/modules/inspect.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import type { TypedModule } from '../mdl/tree.js';
import { searchPathOption } from './options.js';

function format({ modules, resources }: Dependencies): string {
  const lines = [
    ...modules.map(
      ({ name, path, standIn }) => `module    ${name}  ${standIn ? '(built-in stand-in)' : (path ?? '(built in)')}`,
    ),
    ...resources.flatMap(({ files }) => files.map((file) => `resource  ${file}`)),
    ...resources.flatMap(({ missing, path, module }) =>
      missing ? `missing   ${JSON.stringify(path)} in ${module}` : [],
    ),
  ];
  return [...new Set(lines)].join('\n');
}

export function define(command: Command): void {
  command
    .description('show the modules and resource files that MDL modules need, and those that are missing')
    .argument('<module...>', '::package::name, or the path of a .mdl, .mdle or .mtlx file')
    .addOption(searchPathOption())
    .option('--json', 'print one JSON document')
    .addHelpText('after', '\nExample:\n  mdltrace deps ::OmniSurface -p omniverse/mdl')
    .action((names: string[], options: { path?: string[]; json?: boolean }) => {
      const library = new ModuleLibrary({ searchPaths: options.path });
      const modules: TypedModule[] = [];
      forEachGathering(names, (name) => modules.push(library.load(name)));
      const dependencies = dependenciesOf(modules);
      console.log(options.json ? JSON.stringify(dependencies, null, 2) : format(dependencies));
    });
}
