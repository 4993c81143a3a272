// Counts the prims of a stage without visiting each. A few references to one another can make billions.
import { MAX_NESTING } from '../../limits.js';
import { timingOfOpinion } from './compose.js';
import type { Prim } from './prim.js';

/** Gives objects numbers, so that they can be parts of a key. */
export class Identities {
  private readonly ids = new Map<object | undefined, number>();

  of(object: object | undefined): number {
    if (!this.ids.has(object)) this.ids.set(object, this.ids.size);
    return this.ids.get(object) as number;
  }

  /** Equal for prims whose children come from the same specs at the same time. */
  ofChildren(prim: Prim): string {
    const parents = prim.opinions.filter(({ spec }) => spec.children.size > 0);
    return JSON.stringify(parents.map((opinion) => [this.of(opinion.spec), timingOfOpinion(opinion)]));
  }
}

/** The prims that reading a stage will meet at least, as far as `enough`. `isEntered` says whose children it meets. */
export function census(root: Prim, isEntered: (prim: Prim) => boolean, enough: number): number {
  const identities = new Identities();
  const known = new Map<string, number>();
  let inPrototypes = 0;
  const below = (prim: Prim, depth: number): number => {
    if (depth > MAX_NESTING / 2 || !isEntered(prim)) return 0;
    const [key, isInstance] = [identities.ofChildren(prim), prim.meta('instanceable')];
    if (!known.has(key)) {
      let count = 0;
      for (const child of prim.children()) {
        count += 1 + below(child, depth + 1);
        if (count + inPrototypes > enough) break;
      }
      known.set(key, count);
      if (isInstance) inPrototypes += count;
    }
    return isInstance ? 0 : (known.get(key) as number);
  };
  return below(root, 0) + inPrototypes;
}
