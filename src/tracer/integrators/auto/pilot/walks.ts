// Whether connections through refractions pay.
import type { Round } from './round.js';
import type { Surveyor } from './surveyor.js';

/** By how much walks slow even the vertices that need none, whose shadow rays must find the nearest hit. */
const MANIFOLD_OVERHEAD = 1.15;
/** Waves stay large if the loop of their walks has more than this share of the work. */
const FEW_LOOPS = 0.1;

/** A light without size always needs walks. Otherwise they serve all lights, the narrow ones or none. */
export function chooseWalks({ plan, context }: Surveyor, round: Round, lightWalkCost: number = 0): void {
  if (!plan.manifolds) return;
  const { variances, costs, relative, walkCost, means } = round;
  const forLightPaths = (lightWalkCost * plan.light_paths) / (plan.size[0] * plan.size[1]);
  // Splitting will give each block paths by its need. The product of variance and work then goes with this squared.
  const scoreWith = (wide: number, narrow: number): number =>
    round.mean(
      variances.map((variance, i) => {
        const lost = (1 - wide) * means.wideSaved[i] + (1 - narrow) * means.narrowSaved[i];
        const vertices = costs[i] - walkCost * (means.wideWalks[i] + means.narrowWalks[i]);
        const walks = walkCost * (wide * means.wideWalks[i] + means.narrowWalks[i]) + forLightPaths;
        return Math.sqrt((variance + lost * relative[i]) * (narrow ? MANIFOLD_OVERHEAD * vertices + walks : vertices));
      }),
    );
  const [all, onlyNarrow, none] = [scoreWith(1, 1), scoreWith(0, 1), scoreWith(0, 0)];
  if (onlyNarrow < all) plan.least_density = context.scene.constants.NARROW_DENSITY;
  plan.manifolds = context.outline.sizeless || Math.min(all, onlyNarrow) < none;
  plan.large_waves = plan.manifolds && round.loopCost > FEW_LOOPS * round.mean(round.costs);
}
