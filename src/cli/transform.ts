import { type Command, InvalidArgumentError, Option } from 'commander';
import { transformFile } from '../api/transform-file.js';
import { minorVersionOf, type TransformOptions } from '../mdl/edit/transform.js';
import { NEWEST_VERSION } from '../mdl/limits.js';
import { printDiagnostic, searchPathOption } from './options.js';

interface Options extends TransformOptions {
  output: string;
  main?: string;
  path?: string[];
}

function parseVersion(text: string): string {
  if (minorVersionOf(text) === undefined)
    throw new InvalidArgumentError(`Expected a version from 1.0 to 1.${NEWEST_VERSION}.`);
  return text;
}

const EXAMPLES = `
Examples:
  mdltrace transform old.mdl -o new.mdl --upgrade 1.10
  mdltrace transform ::vendor::metals -p materials -o metals.mdl --inline
  mdltrace transform wood.mtlx -o wood.mdl
  mdltrace transform metals.mdl -o gold.mdle --main gold
  mdltrace transform materials/vendor -o vendor.mdr`;

export function define(command: Command): void {
  command
    .description('rewrite an MDL module, or pack it into an MDLE file or an archive')
    .argument(
      '<module>',
      '::package::name, or the path of a .mdl, .mdle or .mtlx file; for an archive also a package or its folder',
    )
    .requiredOption('-o, --output <file>', 'a .mdl, .mdle or .mdr file')
    .option('--upgrade <version>', 'write a later version of MDL, such as 1.10', parseVersion)
    .option('--inline', 'copy in what is used of other modules, and copy the resources beside the output')
    .addOption(new Option('--imports <form>', 'how other modules are named').choices(['absolute', 'relative']))
    .addOption(new Option('--resources <form>', 'how resources are named').choices(['absolute', 'relative', 'copy']))
    .option('--main <name>', "the material or function of an MDLE file (default: the module's only material)")
    .addOption(searchPathOption())
    .addHelpText('after', EXAMPLES)
    .action((module: string, { output, path, main, ...options }: Options) =>
      transformFile(module, output, { searchPaths: path, report: printDiagnostic }, options, main),
    );
}
