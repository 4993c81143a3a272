import { constant } from '../../wave/records.js';
import type { LightList } from '../lights/list.js';
import type { World } from '../world.js';
import type { Features } from './features.js';

/** Sets those flags of each object that follow from its material. records.mdl says what they mean. */
export function flagObjects(world: World, features: readonly Features[], lights: LightList): void {
  const ranked = world.hasPriorities;
  for (const placed of world.placed) {
    const { clear, cutout, encloses, refracts, volumeScatters } = features[placed.material];
    const flags = {
      CLEAR: clear,
      CUTOUT: cutout,
      UNSEEN: placed.object.unseen,
      HAS_INSIDE: encloses,
      LIT_INSIDE: volumeScatters && (clear || cutout || lights.reaches(...world.boundsOf(placed))),
      // Even a rough boundary lets rays pass where a medium of higher priority hides it.
      REFRACTS: refracts || (encloses && ranked),
    };
    for (const [name, set] of Object.entries(flags)) if (set) placed.flags |= constant(name);
  }
}
