// Distilled materials as an MDL module.
import { join, parse, resolve } from 'node:path';
import { writeAtomically } from '../io/files.js';
import { type NamedGraph, printGraphs } from '../mdl/edit/print/graph.js';
import { writeModule } from '../mdl/edit/write.js';
import { partAt } from '../mdl/graph.js';
import type { ModuleLibrary } from '../mdl/modules/library.js';
import type { ResourceFile } from '../mdl/tree.js';
import { bakeMaterial } from './baked-material.js';
import type { DistilledMaterial } from './distill.js';
import { targetNamed } from './reduce/targets.js';
import type { TextureOptions } from './textures.js';

export interface ModuleOptions {
  readonly target: string;
  /** Where the originals were loaded. */
  readonly library: ModuleLibrary;
  /** With it, the inputs that vary become textures beside the file. */
  readonly baking?: TextureOptions;
}

/** The names of the materials are identifiers. */
export async function writeDistilled(
  file: string,
  materials: readonly DistilledMaterial[],
  { target, library, baking }: ModuleOptions,
): Promise<void> {
  const { dir, name: stem } = parse(resolve(file));
  const graphs: NamedGraph[] = [];
  const textures: ResourceFile[] = [];
  for (const material of materials) {
    const { name, graph, inputs } = material;
    const path = 'backface.scattering';
    const back = Object.entries(targetNamed(target).shape(partAt(graph, path), path) ?? {});
    const both = { ...inputs, ...Object.fromEntries(back.map(([input, at]) => [`backface_${input}`, at])) };
    const prefix = join(dir, `${stem.replace(/[^\w-]/g, '_')}.${name}.`);
    const baked = baking && (await bakeMaterial(material, both, prefix, baking));
    textures.push(...(baked?.files ?? []));
    graphs.push({ name, graph: baked?.graph ?? graph });
  }
  const printed = printGraphs(graphs, { file, library });
  for (const texture of textures) writeAtomically(texture.path, texture.read());
  writeModule(file, printed);
}
