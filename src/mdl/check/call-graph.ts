import { CHAIN_LIMIT } from '../limits.js';
import type { Definition } from './definition.js';
import type { Unit } from './unit.js';

/** The longest chain of calls that starts at a function, in functions. */
const heights = new WeakMap<Definition, number>();

/** Refuses recursion, calls of functions without a body, and chains of calls that are too long. */
export function checkCallGraph(unit: Unit, definitions: readonly Definition[]): void {
  const path: Definition[] = [];
  let tooLong = false;

  const visit = (caller: Definition): number => {
    const known = heights.get(caller);
    if (known !== undefined || caller.module !== unit) return known ?? 0;
    let height = 1;
    path.push(caller);
    for (const [callee, at] of caller.calls) {
      if (path.includes(callee)) {
        const through = path.slice(path.indexOf(callee) + 1).map(({ name }) => `'${name}'`);
        const how = through.length > 0 ? ` through ${through.join(', ')}` : '';
        unit.error(`'${callee.name}' calls itself${how}, and MDL has no recursion`, at);
      } else if (callee.module === unit && !callee.resolveBody && !callee.intrinsic) {
        if (unit.complete && !callee.exported) unit.error(`'${callee.name}' is declared but has no body`, at);
      } else {
        height = Math.max(height, path.length > CHAIN_LIMIT ? CHAIN_LIMIT + 1 : visit(callee) + 1);
        if (height <= CHAIN_LIMIT) continue;
        if (!tooLong) unit.error(`more than ${CHAIN_LIMIT} functions call one another in a row here`, at);
        tooLong = true;
      }
    }
    path.pop();
    heights.set(caller, tooLong ? 0 : height);
    return height;
  };

  for (const definition of definitions) {
    const { name, exported, resolveBody, intrinsic, span } = definition;
    if (exported && !resolveBody && !intrinsic && unit.complete)
      unit.error(`'${name}' is exported but has no body`, span);
    visit(definition);
  }
}
