import type { Kernel } from '../../../jit/kernel.js';
import { floatsOf } from '../../../jit/layout.js';
import type { KernelsByKey } from '../../wave/buckets.js';
import type { Wavefront } from '../../wave/wavefront.js';
import { Arrivals } from '../path/arrivals.js';
import { ShadowRays } from '../path/shadow-rays.js';
import type { Plan } from './plan.js';
import type { Walks } from './walks.js';

/** The paths with these indices in the sequence of a seed. */
export interface LightRange {
  readonly seed: number;
  readonly first: number;
  readonly paths: number;
}

/** The values of `chain_fate` that the pilot counts. */
export const FATES = ['chain_found', 'chain_lost', 'clear_tie', 'chain_tied'] as const;

/** What light paths have brought to the camera. Each has the fields of the record `splat`. */
export interface LightHarvest {
  readonly splats: { pixel: number; red: number; green: number; blue: number; rivals: number; target: number }[];
  vertices: number;
  /** The work of the walks, in vertices. */
  walkWork: number;
  readonly fates: Record<(typeof FATES)[number], number>;
}

/** The loop of light_paths.mdl. */
export class LightPaths {
  private readonly stage: Record<string, Kernel>;
  private readonly arrivals: Arrivals;
  private readonly forward: KernelsByKey[];
  private readonly backward: KernelsByKey[];
  private readonly shadowRays: ShadowRays;

  constructor(
    private readonly wavefront: Wavefront,
    private readonly walks: () => Walks,
  ) {
    const shade = (side: string): KernelsByKey =>
      wavefront.materialStages('shade', '', {
        queries: `${side}_queries`,
        suggestions: 'no_suggestions',
        responses: `${side}_responses`,
      });
    this.stage = wavefront.stages('choose_origin', 'launch', 'prepare_light', 'reverse', 'advance_light');
    this.arrivals = new Arrivals(wavefront, ['intersect']);
    this.forward = [
      wavefront.materialStages('shade', 'scatter'),
      wavefront.materialStages('smooth', ''),
      shade('camera'),
    ];
    this.backward = [
      shade('reverse'),
      wavefront.materialStages('smooth', '', { queries: 'reverse_queries', smooths: 'reverse_smooths' }),
    ];
    this.shadowRays = new ShadowRays(wavefront, {
      connect: 'connect_to_camera',
      pass: 'pass_to_camera',
      passable: wavefront.scene.hasPassable || wavefront.scene.hasUnseen,
    });
  }

  trace(plan: Plan, { seed, first, paths }: LightRange): LightHarvest {
    const { stage, shadowRays, wavefront } = this;
    const fates = { chain_found: 0, chain_lost: 0, clear_tie: 0, chain_tied: 0 };
    const harvest: LightHarvest = { splats: [], vertices: 0, walkWork: 0, fates };
    const start = (from: number, to: number, slot_offset: number): void => {
      wavefront.write('light_unit', { first, seed, first_item: from, slot_offset });
      stage.choose_origin(0, to);
      shadowRays.emit(to);
      stage.launch(from, to);
    };
    for (const count of this.arrivals.of(paths, start, plan.manifolds)) {
      stage.prepare_light(0, count);
      for (const kernels of this.forward) wavefront.buckets.run(kernels);
      stage.reverse(0, count);
      for (const kernels of this.backward) wavefront.buckets.run(kernels);
      if (plan.manifolds) this.walks().runAsked(count);
      stage.advance_light(0, count);
      shadowRays.trace(count);
      this.collect(harvest, count, plan.surveying);
    }
    if (plan.manifolds) harvest.walkWork = this.walks().takeWork().all;
    // A glowing medium has left its light in the slots.
    wavefront.device.send(wavefront.fetch('samples', paths).fill(0));
    return harvest;
  }

  private collect(harvest: LightHarvest, count: number, surveying: boolean): void {
    const { workspace, device, scene } = this.wavefront;
    const { splats, fates } = workspace.streams;
    device.fetch(splats.words);
    const [pixels, targets] = [splats.ints('pixel'), splats.ints('target_index')];
    const [red, green, blue] = [0, 1, 2].map((c) => splats.floats('value', c));
    const rivals = floatsOf(splats.ints('rivals'));
    for (let i = 0; i < count; i++) {
      if (pixels[i] >= 0 && rivals[i] >= 0)
        harvest.splats.push({
          pixel: pixels[i],
          red: red[i],
          green: green[i],
          blue: blue[i],
          rivals: rivals[i],
          target: targets[i],
        });
    }
    harvest.vertices += count;
    if (!surveying) return;
    device.fetch(fates.words);
    for (const name of FATES) {
      const wanted = scene.constants[name];
      for (let i = 0; i < count; i++) harvest.fates[name] += Number(fates.words[i] === wanted);
    }
  }
}
