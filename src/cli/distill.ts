import { extname, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { openBackend } from '../api/rendering/backends.js';
import { type BakeOptions, LARGEST_SIDE, MOST_SAMPLES } from '../distill/bake.js';
import { type DistilledMaterial, distill, distillTargets } from '../distill/distill.js';
import { writeDistilled } from '../distill/module.js';
import { fail } from '../io/diagnostics.js';
import { checkWritable } from '../io/files.js';
import { compileMaterial } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import {
  backendOption,
  integerIn,
  numberIn,
  printDiagnostic,
  printUnlessMissing,
  searchPathOption,
} from './options.js';

interface Options extends Pick<BakeOptions, 'samples' | 'backend' | 'device' | 'threads'> {
  target: string;
  output: string;
  bake?: number;
  topLayerWeight?: number;
  layerNormal: boolean;
  fit: boolean;
  allowMissing?: boolean;
  json?: boolean;
  path?: string[];
}

const GLB_SIZE = 1024;

function lineOf({ name, albedoError }: DistilledMaterial, { target, json }: Options): string {
  if (json) return JSON.stringify({ material: name, target, albedoError });
  if (!albedoError) return `${name}: ${target}, not fitted`;
  const [reflectance, transmittance] = [albedoError.reflectance, albedoError.transmittance].map((x) => x.toFixed(4));
  return `${name}: ${target}, albedo error ${reflectance} in reflectance, ${transmittance} in transmittance`;
}

async function run(specs: string[], options: Options): Promise<void> {
  const { target, output, bake, topLayerWeight, layerNormal, fit, samples, backend, device, threads } = options;
  const format = extname(output).toLowerCase();
  if (format !== '.mdl' && format !== '.glb') fail(`cannot write '${output}': its name must end in .mdl or .glb`);
  checkWritable(output);
  const library = new ModuleLibrary({ searchPaths: options.path, report: printUnlessMissing });
  const originals = specs.map((spec) => compileMaterial(library, spec));
  const definitions = specs.map((spec) => library.definition(spec));
  const replaced = definitions.findIndex(({ module }) => resolve(module.path) === resolve(output));
  if (replaced >= 0) fail(`'${output}' would replace the module of '${specs[replaced]}'`);
  const names = definitions.map(({ name }) => name);
  const twice = names.findIndex((name, i) => names.indexOf(name) < i);
  if (twice >= 0) fail(`'${specs[twice]}' is the second material named '${names[twice]}'; give each a file of its own`);

  const materials: DistilledMaterial[] = [];
  for (const [i, original] of originals.entries()) {
    const distilled = await distill(original, target, { topLayerWeight, layerNormal, fit, report: printDiagnostic });
    console.log(lineOf(distilled, options));
    materials.push({ ...distilled, name: names[i] });
  }
  // For its warnings: of a simulated device, and of the want of clang.
  if ((bake || format === '.glb') && backend !== 'cuda') await openBackend(backend, printDiagnostic);
  const report = options.allowMissing ? printUnlessMissing : undefined;
  const baking = { width: bake ?? GLB_SIZE, samples, backend, device, threads, report, warn: printDiagnostic };
  if (format === '.glb') await (await import('../distill/gltf.js')).writeGlb(output, materials, baking);
  else await writeDistilled(output, materials, { target, library, baking: bake ? baking : undefined });
}

function listTargets(): never {
  for (const { name, requiredModules } of distillTargets())
    console.log(`${name.padEnd(18)}${requiredModules.join(' ')}`);
  process.exit(0);
}

export function define(command: Command): void {
  const targets = distillTargets().map(({ name }) => name);
  command
    .description('reduce materials to a simple target model, as an MDL module or a glTF file')
    .argument('<material...>', 'MODULE::name, where MODULE is ::package::name or a file')
    .addOption(new Option('--target <name>', 'the model to reduce to').choices(targets).makeOptionMandatory())
    .requiredOption('-o, --output <file>', 'a .mdl module, or a .glb file with each material on a sphere')
    .option(
      '--bake <size>',
      `bake what varies to textures of this size (default: ${GLB_SIZE} for a .glb, and no baking for a .mdl)`,
      integerIn(1, LARGEST_SIDE),
    )
    .option('--samples <n>', 'samples for each texel', integerIn(1, MOST_SAMPLES), 4)
    .option(
      '--top-layer-weight <w>',
      "what a Fresnel layer's top weighs in the target diffuse (default: 0.04)",
      numberIn(0, 1),
    )
    .option(
      '--no-layer-normal',
      "drop the layers' normals where the target has none, instead of folding them into geometry.normal",
    )
    .option('--no-fit', 'apply the rules alone, and measure no error')
    .option('--json', 'report a line of JSON for each material')
    .option('--list-targets', 'print the targets, each with the modules that it requires')
    .on('option:list-targets', listTargets)
    .addOption(backendOption('cuda', 'cuda-sim'))
    .option('--device <id>', 'the CUDA device that bakes', integerIn(0, 1024))
    .option('--threads <n>', 'threads that bake (default: one a core)', integerIn(1, 1024))
    .option('--allow-missing', 'bake even if textures or other resources are missing')
    .addOption(searchPathOption())
    .addHelpText('after', '\nExample:\n  mdltrace distill wood.mdl::oak --target ue4 -o oak.glb --bake 2048')
    .action(run);
}
