import { resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { fail } from '../io/diagnostics.js';
import { checkWritable, writeAtomically } from '../io/files.js';
import { LinkUnit, type TargetCode } from '../jit/link/link-unit.js';
import { TARGETS, type TargetName } from '../jit/link/targets.js';
import { reportFallbacks } from '../jit/toolchain.js';
import { compileClass } from '../mdl/classes/compile.js';
import { compileExpression } from '../mdl/graph.js';
import { type CompiledMaterial, callWith, setArguments } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import { collect, printDiagnostic, printUnlessMissing, searchPathOption, setOption } from './options.js';

interface Options {
  target: TargetName;
  output: string;
  expression?: string[];
  option?: Record<string, unknown>;
  path?: string[];
  header?: string;
  environment?: string[];
  set?: Map<string, string>;
  class?: boolean;
  geometryNormal: boolean;
  allowMissing?: boolean;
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

/** Writes the code and what goes with it. Gives the paths by what they hold. */
function writeFiles(
  built: TargetCode<TargetName>,
  { output, header = `${output}.h` }: Options,
): Record<string, string> {
  const files: Record<string, string> = {};
  const write = (what: string, path: string, data: Uint8Array | string): void => {
    if (data.length === 0) return;
    writeAtomically(path, data);
    files[what] = path;
  };
  if ('header' in built) write('header', header, built.header);
  if ('uniformData' in built) write('uniformData', `${output}.uniforms`, built.uniformData);
  if (built.resources.length > 0) write('resourceData', `${output}.resources`, built.resourceData);
  write('readOnlyData', `${output}.rodata`, built.readOnlyData);
  write('code', output, built.code);
  return files;
}

async function run(names: string[], options: Options): Promise<void> {
  const { target, output, header, expression, option, set = new Map<string, string>(), environment = [] } = options;
  for (const file of [output, header ?? output]) {
    if (/\.(mdl|mdle|mdr|mtlx)$/i.test(file)) fail(`cannot write code to '${file}': that is a name for a module`);
    checkWritable(file);
  }
  const unit = new LinkUnit({ ...option, target });
  const library = new ModuleLibrary({ searchPaths: options.path, report: printUnlessMissing });
  const args = setArguments(library, set);
  const all = [...names, ...environment];
  const takes = (name: string, key: string): boolean =>
    library.definition(name).parameters.some((parameter) => parameter.name === key);
  const compile = (name: string): CompiledMaterial => {
    // An argument that none of them takes is left in, for the call to refuse.
    const given = [...args].filter(([key]) => takes(name, key) || !all.some((other) => takes(other, key)));
    const call = callWith(library.definition(name), new Map(given));
    const instance = { name, graph: compileExpression(call), call };
    return options.class ? compileClass(instance) : instance;
  };
  for (const name of names) {
    const compiled = compile(name);
    const paths = expression ?? (compiled.graph.type.name === 'material' ? DEFAULT_PATHS : undefined);
    unit.add(compiled, paths, { includeGeometryNormal: options.geometryNormal });
  }
  for (const name of environment) unit.addEnvironment(compile(name));

  const built = await unit.build({ onMissing: options.allowMissing ? printDiagnostic : undefined });
  reportFallbacks(printDiagnostic);
  const files = writeFiles(built, options);
  const listed = Object.entries(built).filter(
    ([key, value]) => !['code', 'header'].includes(key) && !ArrayBuffer.isView(value),
  );
  const argumentBlocks = built.argumentBlocks.map(({ name, layout, data }) => {
    return { name, layout, words: [...new Uint32Array(data.buffer)] };
  });
  const plain = (_key: string, value: unknown): unknown =>
    ArrayBuffer.isView(value) ? Array.from(value as Int32Array) : value;
  console.log(JSON.stringify({ files, ...Object.fromEntries(listed), argumentBlocks }, plain));
}

export function define(command: Command): void {
  command
    .description('translate materials to one piece of code for another renderer, and list it as JSON')
    .argument('[material...]', 'MODULE::name of a material or a function, where MODULE is ::package::name or a file')
    .addOption(new Option('--target <name>', 'the kind of code').choices(Object.keys(TARGETS)).makeOptionMandatory())
    .requiredOption('-o, --output <file>', 'the file of code')
    .option(
      '-e, --expression <path>',
      `a part to translate (repeatable; default: ${DEFAULT_PATHS.join(', ')})`,
      collect,
    )
    .option(
      '-O, --option <name=value>',
      'an option of the target; see api.md, glsl.md and gpu.md in docs (repeatable)',
      parseOption,
    )
    .option('--environment <function>', 'also translate this function of state::direction() (repeatable)', collect)
    .option('--class', 'leave the arguments in an argument block, so that they can change')
    .addOption(
      Object.assign(setOption(), { description: 'give a parameter a value in MDL, in all that have it (repeatable)' }),
    )
    .option('--no-geometry-normal', 'do not apply geometry.normal in init')
    .option('--header <file>', 'where the C header goes (default: the output, with .h added)')
    .option('--allow-missing', 'go on even if textures or other resources are missing')
    .addOption(searchPathOption())
    .addHelpText(
      'after',
      '\nExample:\n  mdltrace compile metals.mdl::gold --target native -o libgold.so --header gold.h',
    )
    .action((names: string[], options: Options) => {
      const { target, output, header, environment } = options;
      if (names.length === 0 && !environment) command.error("error: missing required argument 'material'");
      if (header && ['glsl', 'wasm'].includes(target)) command.error(`error: the target '${target}' has no header`);
      if (header && resolve(header) === resolve(output)) command.error('error: --header and -o name the same file');
      return run(names, options);
    });
}
