// Distilled materials as an MDL module.
import { join, parse, resolve } from 'node:path';
import { writeAtomically } from '../io/files.js';
import { targetNamed } from '../mdl/distill/targets.js';
import { printGraphs } from '../mdl/edit/print/graph.js';
import { writeModule } from '../mdl/edit/write.js';
import { partAt } from '../mdl/graph.js';
import { bakeMaterial } from './baked-material.js';
import type { DistilledMaterial } from './distill.js';
import type { TextureOptions } from './textures.js';

/** The names of the materials are identifiers. With `baking`, their textures go beside the file. */
export async function writeDistilled(
  file: string,
  materials: readonly DistilledMaterial[],
  target: string,
  baking?: TextureOptions,
): Promise<void> {
  const { dir, name: stem } = parse(resolve(file));
  const graphs = [];
  for (const material of materials) {
    const { name, graph, inputs } = material;
    const path = 'backface.scattering';
    const back = Object.entries(targetNamed(target).shape(partAt(graph, path), path) ?? {});
    const both = { ...inputs, ...Object.fromEntries(back.map(([input, at]) => [`backface_${input}`, at])) };
    const prefix = join(dir, `${stem.replace(/[^\w-]/g, '_')}.${name}.`);
    const baked = baking && (await bakeMaterial(material, both, prefix, baking));
    for (const texture of baked?.files ?? []) writeAtomically(texture.path, texture.read());
    graphs.push({ name, graph: baked?.graph ?? graph });
  }
  writeModule(file, printGraphs(graphs, { file }));
}
