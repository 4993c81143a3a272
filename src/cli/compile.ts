import { type Command, InvalidArgumentError, Option } from 'commander';
import { checkWritable, writeAtomically } from '../io/files.js';
import { LinkUnit } from '../jit/link/link-unit.js';
import { TARGETS, type TargetName } from '../jit/link/targets.js';
import { compileMaterial } from '../mdl/material.js';
import { Library } from '../mdl/modules/library.js';
import { collect, printUnlessMissing, searchPathOption } from './options.js';

interface Options {
  target: TargetName;
  output: string;
  expression?: string[];
  option?: Record<string, unknown>;
  path?: string[];
}

const DEFAULT_PATHS = ['surface.scattering', 'surface.emission.emission', 'surface.emission.intensity'];

/** `on` and `off` are bools, what JSON can read is read so, and the rest is text. */
function parseOption(text: string, earlier: Record<string, unknown> = {}): Record<string, unknown> {
  const [, name, value] = /^(\w+)=(.*)$/s.exec(text) ?? [];
  if (!name || name === 'target') throw new InvalidArgumentError("Expected name=value, such as 'opt_level=1'.");
  try {
    return { ...earlier, [name]: JSON.parse(value.replace(/^on$/, 'true').replace(/^off$/, 'false')) };
  } catch {
    return { ...earlier, [name]: value };
  }
}

async function run(materials: string[], { target, output, expression, option, path }: Options): Promise<void> {
  checkWritable(output);
  const unit = new LinkUnit({ ...option, target });
  const library = new Library({ searchPaths: path, report: printUnlessMissing });
  for (const name of materials) unit.add(compileMaterial(library, name), expression ?? DEFAULT_PATHS);
  const { code, functions } = await unit.build();
  writeAtomically(output, code);
  console.log(JSON.stringify({ functions }));
}

export function define(command: Command): void {
  command
    .description('translate materials to one piece of code for another renderer')
    .argument('<material...>', 'MODULE::name, where MODULE is ::package::name or a file')
    .addOption(new Option('--target <name>', 'the kind of code').choices(Object.keys(TARGETS)).makeOptionMandatory())
    .requiredOption('-o, --output <file>', 'the file of code')
    .option(
      '-e, --expression <path>',
      `a part to translate (repeatable; default: ${DEFAULT_PATHS.join(', ')})`,
      collect,
    )
    .option('-O, --option <name=value>', 'an option of the target, as docs/api.md lists them (repeatable)', parseOption)
    .addOption(searchPathOption())
    .action(run);
}
