import type { Command } from 'commander';
import { checkModules } from '../mdl/modules/inspect.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import { printDiagnostic, searchPathOption } from './options.js';

export function define(command: Command): void {
  command
    .description('load and check MDL modules; a missing resource is a warning')
    .argument('<module...>', '::package::name, or the path of a .mdl, .mdle or .mtlx file')
    .addOption(searchPathOption())
    .addHelpText(
      'after',
      '\nExamples:\n  mdltrace check metals.mdl\n  mdltrace check ::vMaterials_2::Metal::Gold -p ~/mdl',
    )
    .action((modules: string[], options: { path?: string[] }) => {
      checkModules(new ModuleLibrary({ searchPaths: options.path, report: printDiagnostic }), modules);
    });
}
