import type { Command } from 'commander';
import { type Dependencies, dependenciesOf } from '../mdl/modules/dependencies.js';
import { forEachGathering } from '../mdl/modules/inspect.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import type { TypedModule } from '../mdl/tree.js';
import { mapOption, pluginOption, printDiagnostic, searchPathOption } from './options.js';

function format({ modules, resources }: Dependencies): string {
  const lines = [
    ...modules.map(
      ({ name, path, standIn }) => `module    ${name}  ${standIn ? '(built-in stand-in)' : (path ?? '(built in)')}`,
    ),
    ...resources.flatMap(({ kind, files }) =>
      files.map((file) => `${kind === 'file' ? 'file    ' : 'resource'}  ${file}`),
    ),
    ...resources.flatMap(({ missing, path, module }) =>
      missing ? `missing   ${JSON.stringify(path)} in ${module}` : [],
    ),
  ];
  return [...new Set(lines)].join('\n');
}

interface Options {
  readonly path?: string[];
  readonly map?: Record<string, string>;
  readonly plugin?: string[];
  readonly json?: boolean;
}

function isScene(name: string): boolean {
  return !/\.(mdl[a-z]?|mdr|mtlx)$/i.test(name) && /\.\w+$/.test(name) && !name.startsWith('::');
}

async function gather(names: readonly string[], { path: searchPaths, map, plugin }: Options): Promise<Dependencies> {
  const library = new ModuleLibrary({ searchPaths });
  const modules: TypedModule[] = [];
  forEachGathering(names, (name) => isScene(name) || modules.push(library.load(name)));
  const all = [dependenciesOf(modules)];
  for (const scene of names.filter(isScene)) {
    const { sceneDependencies } = await import('../scene/dependencies.js');
    all.push(await sceneDependencies(scene, { searchPaths, map, plugins: plugin, report: printDiagnostic }));
  }
  const distinct = new Map(all.flatMap((each) => each.modules).map((each) => [`${each.name} ${each.path}`, each]));
  return { modules: [...distinct.values()], resources: all.flatMap((each) => each.resources) };
}

export function define(command: Command): void {
  command
    .description('show the modules and files that MDL modules or scenes need, and those that are missing')
    .argument('<module...>', '::package::name, the path of a .mdl, .mdle or .mtlx file, or that of a scene')
    .addOption(searchPathOption())
    .addOption(mapOption())
    .addOption(pluginOption())
    .option('--json', 'print one JSON document')
    .addHelpText('after', '\nExamples:\n  mdltrace deps ::OmniSurface -p omniverse/mdl\n  mdltrace deps warehouse.usd')
    .action(async (names: string[], options: Options) => {
      const dependencies = await gather(names, options);
      console.log(options.json ? JSON.stringify(dependencies, null, 2) : format(dependencies));
    });
}
