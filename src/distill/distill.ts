import { fail, type Reporter } from '../io/diagnostics.js';
import { guardingStack } from '../jit/program.js';
import { type Graph, partAt } from '../mdl/graph.js';
import { type CompiledMaterial, loadResources } from '../mdl/material.js';
import { type AlbedoError, albedoMeter, errorBetween, type Subject } from './albedo.js';
import { fitDraft, SAMPLES } from './fit.js';
import { draftOf, instanceOf, type RuleOptions, returnedByVolume, type Side, withPart } from './reduce/draft.js';
import { TARGETS, targetNamed } from './reduce/targets.js';

export interface DistillOptions extends RuleOptions {
  /** Whether the tints are fitted to the original's albedo, as they are by default. */
  readonly fit?: boolean;
  /** Told of missing resources, which then count as invalid ones. Without it they are an error. */
  readonly report?: Reporter;
}

export interface DistilledMaterial extends CompiledMaterial {
  /** The paths of the inputs that the result has, by names such as `diffuse_tint` and `coat_weight`. */
  readonly inputs: Readonly<Record<string, string>>;
  /** Against the original, seen from the front. Without the fit, nothing is measured. */
  readonly albedoError?: AlbedoError;
}

export interface DistillTarget {
  readonly name: string;
  /** What the distiller's own expressions call. They are all built in. */
  readonly requiredModules: readonly string[];
}

export function distillTargets(): DistillTarget[] {
  return TARGETS.map(({ name }) => ({ name, requiredModules: ['::df', '::math', '::state', '::tex'] }));
}

const VIEWS: Record<Side, (material: Graph) => Graph> = {
  backface: (material) => withPart(material, 'surface', partAt(material, 'backface')),
  surface: (material) => material,
};

/** Reduces a material's BSDFs to a target model. All else stays as it is. */
export async function distill(
  material: CompiledMaterial,
  targetName: string,
  options: DistillOptions = {},
): Promise<DistilledMaterial> {
  const { name } = material;
  const target = targetNamed(targetName);
  let graph = instanceOf(material);
  if (graph.type.name !== 'material') fail(`'${name}' is not a material: it gives ${graph.type.name}`);
  let subject: Subject | undefined;
  let albedoError = options.fit === false ? undefined : { reflectance: 0, transmittance: 0 };

  // The front is distilled last, because that may change `geometry.normal`, which both sides read.
  for (const side of ['backface', 'surface'] as const) {
    const draft = guardingStack(name, () => draftOf(graph, side, target, options));
    if (!draft) continue;
    if (options.fit === false) {
      graph = draft.write(draft.surface);
      continue;
    }
    subject ??= { name, resources: await loadResources([graph], options.report) };
    const returned = target.transmits ? undefined : returnedByVolume(graph);
    const original = (await albedoMeter(VIEWS[side](graph), subject, returned))(SAMPLES);
    const fitted = await fitDraft(draft, draft.prescribed ? undefined : original, VIEWS[side], subject);
    graph = fitted.graph;
    if (side === 'surface') albedoError = errorBetween(fitted.albedos, original);
  }
  const inputs = target.shape(partAt(graph, 'surface.scattering'), 'surface.scattering');
  if (!inputs) throw new Error(`${name} was distilled to a shape that ${target.name} does not have`);
  return { name, graph, inputs, albedoError };
}
