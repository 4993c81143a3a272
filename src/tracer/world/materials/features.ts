import type { Reporter } from '../../../io/diagnostics.js';
import type { ResourceDescriber } from '../../../jit/lower/constants.js';
import { type Stage, StageLowering } from '../../../jit/lower/stages.js';
import { foldStage } from '../../../jit/program.js';
import { type Graph, partAt, reachableFrom } from '../../../mdl/graph.js';
import type { CompiledMaterial } from '../../../mdl/material.js';
import type { Matrix, Vector } from '../../../scene/elements.js';
import { multiply, place } from '../../../scene/geometry/transforms.js';
import type { Integrator } from '../../integrators/integrator.js';
import { kernelFunction } from '../../wave/modules.js';
import { type SortKey, surfaceKey } from '../../wave/records.js';
import { sumOfInputs } from './inputs.js';

/** What a material may do, as far as its constants tell. The tracer pays only for that. */
export interface Features {
  /** What its surfaces are sorted by. */
  readonly key: SortKey;
  readonly emits: boolean;
  readonly backEmits: boolean;
  /** Known if the front alone emits, the same everywhere and in all directions. */
  readonly radiance?: Vector;
  /** Its radiance may depend on the direction. */
  readonly directed: boolean;
  readonly byPower: boolean;
  readonly cutout: boolean;
  readonly displaces: boolean;
  /** Light passes through its surface into its medium. */
  readonly encloses: boolean;
  readonly volumeScatters: boolean;
  /** Its surface only bounds the medium. */
  readonly clear: boolean;
  /** It has perfectly smooth lobes, and such lobes that transmit. */
  readonly specular: boolean;
  readonly refracts: boolean;
  readonly hairOnly: boolean;
  readonly hasVolume: boolean;
}

/** `specular_bsdf` in white, in a mode that transmits. With an IOR of 1 it does nothing to a ray. */
function isWhiteWindow(scattering: Graph): boolean {
  if (scattering.kind !== 'call' || scattering.callee.name !== 'specular_bsdf') return false;
  const [tint] = scattering.args as Graph[];
  return tint.kind === 'constant' && (tint.value as number[]).every((x) => x >= 1);
}

function describing(graph: Graph): Stage {
  return { definition: kernelFunction('tracer/world/materials/shade', 'describe'), graphs: { m: graph } };
}

export function featuresOf({ name, graph }: CompiledMaterial, resources: ResourceDescriber, kernel = 0): Features {
  return featuresFrom(foldStage(describing(graph), resources, name), graph, kernel);
}

/** Gives the features of single materials, which may know values that their kernel does not. It is quick for many. */
export function ownFeatures(resources: ResourceDescriber): (material: CompiledMaterial) => Features {
  const lowering = new StageLowering(resources, 0);
  const known = new Map<Graph, Features>();
  return ({ graph }) => {
    if (!known.has(graph)) known.set(graph, featuresFrom(lowering.fold(describing(graph)), graph, 0));
    return known.get(graph) as Features;
  };
}

function featuresFrom(known: Record<string, (number | undefined)[]>, graph: Graph, kernel: number): Features {
  const may = (field: string, unless = 0): boolean => known[field].some((value) => value !== unless);
  const emits = may('front_emits') || may('back_emits');
  const plain = !may('back_emits') && !may('opacity', 1) && ![...known.radiance, ...known.by_power].includes(undefined);
  return {
    key: surfaceKey(kernel),
    emits,
    backEmits: may('back_emits'),
    radiance: plain ? (known.radiance as unknown as Vector) : undefined,
    directed: may('directed'),
    byPower: may('by_power'),
    cutout: may('opacity', 1),
    displaces: may('displacement'),
    encloses: may('enclosing'),
    volumeScatters: may('enclosing') && may('volume_scattering'),
    clear: known.enclosing[0] === 1 && !may('ior', 1) && !emits && isWhiteWindow(partAt(graph, 'surface.scattering')),
    specular: may('specular'),
    refracts: may('specular_transmission'),
    hairOnly: may('has_hair') && !may('scatters') && !emits,
    hasVolume: may('volume_scattering') || may('volume_other'),
  };
}

/** Where a scene uses a material. */
export interface Uses {
  meshes: boolean;
  curves: boolean;
  pointLights: boolean;
}

/** The stages that a material needs while rendering: the integrator's, and those for light samples and shadow rays. */
export function stagesOf(graph: Graph, features: Features, uses: Uses, integrator: Integrator): Record<string, Stage> {
  const common = { graphs: { m: graph, inputs: sumOfInputs(graph) }, constants: { curves: uses.curves } };
  const lit = { output: 'shadows', reordered: ['shadow_rays', 'shadows'] };
  const onObjects = uses.meshes || uses.curves;
  const wanted: [string, boolean, Partial<Stage>][] = [
    ['emit', uses.meshes && features.emits && !features.radiance, lit],
    ['radiate', uses.pointLights, lit],
    [
      'obstruct',
      onObjects && (features.clear || features.cutout),
      { output: 'obstacles', reordered: ['shadow_rays', 'shadow_hits'] },
    ],
  ];
  const stages = [
    ...Object.entries(onObjects ? integrator.materialStages(features) : {}),
    ...wanted
      .filter(([, needed]) => needed)
      .map(
        ([name, , rest]) =>
          [name, { definition: kernelFunction('tracer/world/materials/shade', name), ...rest }] as const,
      ),
  ];
  return Object.fromEntries(stages.map(([name, stage]) => [name, { ...stage, ...common }]));
}

function calls(graph: Graph, name: string): (readonly (Graph | undefined)[])[] {
  return [...reachableFrom(graph)].flatMap((node) =>
    node.kind === 'call' && `${node.callee.module.name}::${node.callee.name}` === name ? [node.args] : [],
  );
}

/** Whether a material is a lamp with a cone, a focus or a profile, whose radiance depends on the direction alone. */
export function shinesByDirection({ graph }: CompiledMaterial): boolean {
  const [edf, intensity] = ['emission', 'intensity'].map((field) => partAt(graph, `surface.emission.${field}`));
  if (edf.kind !== 'call' || edf.callee.module.name !== '::mdltrace::edfs::shaped') return false;
  const global = partAt(edf.args[0] as Graph, 'global');
  return intensity.kind === 'constant' && global.kind === 'constant' && global.value === false;
}

/** The transform of a point light's object. A spot EDF shines along z, but a light profile has its nadir at -z. */
export function emitterFrame({ graph }: CompiledMaterial, aimed: Matrix): Matrix {
  const isGlobal = ([, , global]: readonly (Graph | undefined)[]): boolean =>
    global?.kind === 'constant' && global.value === true;
  return calls(graph, '::df::measured_edf').some(isGlobal) ? multiply(aimed, place({ scale: [1, -1, -1] })) : aimed;
}

/** Says what of a material will not show in the picture as its author meant it. */
export function warnOfLimits(
  { name, graph }: CompiledMaterial,
  features: Features,
  uses: Uses,
  report: Reporter,
): void {
  const warn = (message: string): void => report({ severity: 'warning', message: `material '${name}' ${message}` });
  const isSet = (radius: Graph | undefined): boolean =>
    radius !== undefined && (radius.kind !== 'constant' || radius.value !== 0);
  if (calls(graph, '::state::rounded_corner_normal').some(([radius]) => isSet(radius)))
    warn('asks for rounded corners, which are rendered sharp');
  if (features.hairOnly && uses.meshes) warn('has only a hair BSDF, so it is black on a mesh; use it on curves');
  if (features.displaces && uses.curves) warn('has a displacement, which does not move curves');
  if (features.hasVolume && features.encloses && calls(partAt(graph, 'volume'), '::state::position').length > 0) {
    warn('has a volume that depends on the position; a path keeps the values from where it entered');
  }
  if (uses.pointLights && !features.emits) warn('is on a point light, but does not emit');
}
