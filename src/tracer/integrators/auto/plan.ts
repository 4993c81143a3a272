import { readRecord } from '../../../jit/layout.js';
import type { Vector } from '../../../scene/elements.js';
import type { CompiledScene } from '../../wave/wavefront.js';

/** The record `render_plan` of plan.mdl. */
export type Plan = {
  manifolds: boolean;
  least_density: number;
  large_waves: boolean;
  light_paths: number;
  trust: number;
  targets: number;
  focus?: Vector;
  scene_centre?: Vector;
  scene_radius?: number;
  lobes: number;
  grid_corner?: Vector;
  cells_per_unit?: Vector;
  blocks: readonly [number, number];
  size: readonly [number, number];
  surveying: boolean;
};

export function readPlan({ buffers, memory }: CompiledScene): Plan {
  return readRecord(buffers.plan, 0, 1, memory.learned.plan.layout);
}

/** The block of the image that a pixel's centre lies in. */
export function blockOf({ blocks, size }: Plan, x: number, y: number): number {
  return Math.floor(((y + 0.5) * blocks[1]) / size[1]) * blocks[0] + Math.floor(((x + 0.5) * blocks[0]) / size[0]);
}

/** The weight of a splat by the power heuristic, if each sample has this many light paths. */
export function splatWeight(rivals: number, paths: number): number {
  return 1 / (1 + (rivals / paths) ** 2);
}

/** The techniques that a plan has, in words. `splitting` has the paths of a sample in each block. */
export function describePlan(plan: Plan, splitting: readonly number[]): string[] {
  const most = Math.max(...splitting);
  const mean = splitting.reduce((sum, paths) => sum + paths) / splitting.length;
  return [
    plan.manifolds && 'connections through refractions',
    plan.light_paths > 0 && `${plan.light_paths} light paths a sample`,
    plan.lobes > 0 && `a guide of ${plan.lobes} lobes`,
    most > 1 && `${mean.toFixed(1)} paths a sample, and ${most} at most`,
  ].filter((text) => text !== false);
}
