import type { Command } from 'commander';
import { fail } from '../io/diagnostics.js';
import { forEachGathering } from '../mdl/modules/inspect.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import {
  expandTarget,
  type ListedAnnotation,
  type ListedDefinition,
  type ListedModule,
  listModule,
  modulesOf,
} from '../mdl/modules/listing.js';
import { searchPathOption } from './options.js';

interface Options {
  path?: string[];
  json?: boolean;
  short?: boolean;
  functions?: boolean;
}

function formatAnnotations(annotations: readonly ListedAnnotation[], indent: string): string[] {
  return annotations.map(({ text }) => `${indent}[[ ${text.replace(/^::anno::/, '')} ]]`);
}

function formatDefinition({ fullName, type, parameters, annotations }: ListedDefinition): string[] {
  return [
    `${type} ${fullName}`,
    ...formatAnnotations(annotations, '  '),
    ...parameters.flatMap((parameter) => [
      `  ${parameter.uniform ? 'uniform ' : ''}${parameter.type} ${parameter.name}${parameter.default ? ` = ${parameter.default}` : ''}`,
      ...formatAnnotations(parameter.annotations, '      '),
    ]),
    '',
  ];
}

function print(modules: readonly ListedModule[], { json, short, functions }: Options): void {
  const definitions = modules.flatMap((module) => [...module.materials, ...(functions ? module.functions : [])]);
  if (json) console.log(JSON.stringify({ modules }, null, 2));
  else if (definitions.length === 0 && modules.length > 0)
    console.error(`no materials${functions ? ' or functions' : '; --functions lists the functions'}`);
  else if (short) for (const name of new Set(definitions.map(({ fullName }) => fullName))) console.log(name);
  else for (const definition of definitions) console.log(formatDefinition(definition).join('\n'));
}

export function define(command: Command): void {
  command
    .description('show the materials in folders or modules, with their parameters, defaults and annotations')
    .argument('<dir|module...>', 'a folder, which becomes a search root; an .mdr archive; ::package::name; or a file')
    .addOption(searchPathOption())
    .option('--short', 'print only the names')
    .option('--functions', 'also show the functions')
    .option('--json', 'print one JSON document, functions included')
    .addHelpText('after', '\nExamples:\n  mdltrace list ~/mdl --short\n  mdltrace list metals.mdl')
    .action((targets: string[], options: Options) => {
      const expanded = targets.map(expandTarget);
      const items = expanded.flatMap((target) => target.items);
      if (items.length === 0) fail(`there is no .mdl, .mdle, .mdr or .mtlx file in '${targets.join("' or '")}'`);
      const library = new ModuleLibrary({
        searchPaths: [...(options.path ?? []), ...expanded.flatMap(({ roots }) => roots)],
      });
      const modules: ListedModule[] = [];
      // A module with errors does not keep the others from being shown.
      try {
        forEachGathering(items, (item) =>
          forEachGathering(modulesOf(item), (name) => modules.push(listModule(library.load(name)))),
        );
      } finally {
        print(modules, options);
      }
    });
}
