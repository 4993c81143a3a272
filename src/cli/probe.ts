import { availableParallelism } from 'node:os';
import type { Command } from 'commander';
import { isSimulated, openBackend } from '../api/rendering/backends.js';
import { GPU_BACKENDS } from '../cuda/open.js';
import { probe, readPoints } from '../inspect/probe.js';
import { FormattedError } from '../io/diagnostics.js';
import { GLSL_BACKEND } from '../jit/glsl/backend.js';
import { compileMaterial } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import {
  backendOption,
  integerIn,
  lanesOption,
  printDiagnostic,
  printUnlessMissing,
  searchPathOption,
} from './options.js';

interface Options {
  points: string;
  albedoSamples?: number;
  backend?: string;
  lanes?: number;
  path?: string[];
}

async function run(materials: string[], { points: file, path, backend, ...rest }: Options): Promise<void> {
  const points = readPoints(file);
  const library = new ModuleLibrary({ searchPaths: path, report: printUnlessMissing });
  const chosen = backend === 'glsl' ? GLSL_BACKEND : await openBackend(backend, printDiagnostic);
  const options = { ...rest, backend: chosen, report: printDiagnostic };
  const lineOf = async (material: string): Promise<string> =>
    JSON.stringify({
      material,
      simulated: isSimulated(chosen) || undefined,
      points: await probe(compileMaterial(library, material), points, options),
    });

  // A few materials compile while an earlier one is printed. One that fails does not stop the others.
  const start = (material: string): Promise<string | Error> => lineOf(material).catch((error: Error) => error);
  const ahead = availableParallelism() + 1;
  const lines = materials.slice(0, ahead).map(start);
  const errors = new Set<string>();
  for (const i of materials.keys()) {
    const line = await lines[i];
    if (i + ahead < materials.length) lines.push(start(materials[i + ahead]));
    if (typeof line === 'string') console.log(line);
    else if (line instanceof FormattedError) errors.add(line.message);
    else throw line;
  }
  if (errors.size > 0) throw new FormattedError([...errors].join('\n'));
}

export function define(command: Command): void {
  command
    .description('print the values of materials at given points, a line of JSON each')
    .argument('<material...>', 'MODULE::name, where MODULE is ::package::name or a file')
    .requiredOption('--points <file>', 'a JSON list of { position, normal, tangentU, tangentV, uvw, k1, k2, inside }')
    .option(
      '--albedo-samples <n>',
      'also estimate reflectance and transmittance from this many samples',
      integerIn(1, 2 ** 30),
    )
    .addOption(backendOption('glsl', ...GPU_BACKENDS))
    .addOption(lanesOption())
    .addOption(searchPathOption())
    .addHelpText('after', '\nExample:\n  mdltrace probe metals.mdl::gold --points points.json --albedo-samples 65536')
    .action(run);
}
