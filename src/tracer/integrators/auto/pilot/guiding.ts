// Learns a guide over several rounds, each of which is traced with the guide of the one before.
import { entryAt } from '../../../../io/list.js';
import { floatsOf } from '../../../../jit/layout.js';
import { GuideFit } from './guide-fit.js';
import { type Round, UNKNOWN_BRIGHTNESS } from './round.js';
import type { Surveyor } from './surveyor.js';

/** A guide is tried if the relative second moment of indirect light is above this. */
const WORTH_GUIDING = 1.5;
/** It learns for two rounds, and for one more for each of these numbers of pixels that the image has. */
const MORE_ROUNDS = [2 ** 16, 2 ** 18, 2 ** 20];
/** With a guide, light paths are left only what camera paths hardly find. */
const TRUST_WITH_GUIDE = 1 / 16;

export function mayNeedGuide(round: Round): boolean {
  return round.relativeMean('indirect') >= WORTH_GUIDING;
}

/** Gives a round that was traced as the render will be. */
export async function learnGuide(surveyor: Surveyor, first: Round): Promise<Round> {
  const { plan, context } = surveyor;
  const { buffers, constants } = context.scene;
  const events = first.events();
  const byMaterial = Array.from(buffers.guide_shares, () => ({ all: 0, wide: 0 }));
  for (const [object, { all, wide }] of events) {
    const { material } = entryAt(context.outline.objects, object);
    byMaterial[material].all += all;
    byMaterial[material].wide += wide;
  }
  surveyor.write(
    'guide_shares',
    byMaterial.map(({ all, wide }) => wide / (all || 1)),
  );
  const fit = new GuideFit(constants.MOST_LOBES, constants.GRID_SIDE);
  const brightness = floatsOf(buffers.guide_brightness).fill(UNKNOWN_BRIGHTNESS);
  const rounds = 2 + MORE_ROUNDS.filter((pixels) => plan.size[0] * plan.size[1] >= pixels).length;
  let unguided: Round | undefined;
  for (let i = 1; ; i++) {
    const round = await surveyor.cameraRound(surveyor.requests, 'samples');
    unguided ??= round;
    if (i > 1) brightness.set(round.brightness(brightness.length));
    const guide = i > 1 || mayNeedGuide(round) ? fit.learn(round.guideSamples()) : undefined;
    if (!guide) {
      Object.assign(plan, { lobes: 0, trust: 1 });
      return unguided;
    }
    Object.assign(plan, guide.grid, { lobes: guide.lobes.length, trust: TRUST_WITH_GUIDE });
    surveyor.write('guide_lobes', guide.lobes);
    buffers.guide_cells.set(new Int32Array(guide.cells.buffer));
    if (i === rounds) return round;
  }
}
