import { constant } from '../../wave/records.js';
import type { LightList } from '../lights/list.js';
import type { World } from '../world.js';
import type { Features } from './features.js';

/** Sets those flags of each object that follow from its material. records.mdl says what they mean. */
export function flagObjects(world: World, features: readonly Features[], lights: LightList): void {
  const ofMaterial = features.map(({ clear, cutout, encloses, refracts, volumeScatters }) => {
    const flags = {
      CLEAR: clear,
      CUTOUT: cutout,
      HAS_INSIDE: encloses,
      LIT_INSIDE: volumeScatters && (clear || cutout),
      // Even a rough boundary lets rays pass where a medium of higher priority hides it.
      REFRACTS: refracts || (encloses && world.hasPriorities),
    };
    return Object.entries(flags).reduce((all, [name, set]) => (set ? all | constant(name) : all), 0);
  });
  const LIT_INSIDE = constant('LIT_INSIDE');
  for (const placed of world.placed) {
    placed.addFlags(ofMaterial[placed.material]);
    const mayBeLit = features[placed.material].volumeScatters && !(placed.flags & LIT_INSIDE);
    if (mayBeLit && lights.entries.length > 0 && lights.reaches(...world.boundsOf(placed))) placed.addFlags(LIT_INSIDE);
  }
}
