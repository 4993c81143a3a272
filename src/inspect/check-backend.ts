import { fail } from '../io/diagnostics.js';
import type { Backend } from '../jit/program.js';
import { compileMaterial, setArguments } from '../mdl/material.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import { type ProbePoint, probe } from './probe.js';

/** More than any back end has lanes, and no multiple of them. */
const POINTS = 19;

function pointWith(cosine: number): ProbePoint {
  const [normal, tangentU, tangentV, origin] = [
    [0, 0, 1],
    [1, 0, 0],
    [0, 1, 0],
    [0, 0, 0],
  ];
  const k2 = [Math.sqrt(1 - cosine ** 2), 0, cosine];
  return { position: origin, normal, tangentU, tangentV, uvw: origin, k1: normal, k2, inside: false };
}

/** Compiles, loads and runs a diffuse material. It is an error if any of that fails, or Lambert's law does not hold. */
export async function checkBackend(backend: Backend): Promise<void> {
  // No cache has the code for this tint.
  const tint = (0.25 + Math.random() / 2).toFixed(6);
  const library = new ModuleLibrary({});
  const args = setArguments(library, new Map([['tint', `color(${tint})`]]));
  const material = compileMaterial(library, '::mdltrace::defaults::matte', args);
  const cosines = Array.from({ length: POINTS }, (_, i) => (i + 1) / POINTS);
  const results = await probe(material, cosines.map(pointWith), { backend, report() {} });
  for (const [i, cosine] of cosines.entries()) {
    const [actual, expected] = [(results[i].bsdf as number[])[0], (Number(tint) * cosine) / Math.PI];
    if (!(Math.abs(actual - expected) < 1e-4))
      fail(`its code is wrong: a diffuse material gives ${actual.toPrecision(4)} for ${expected.toPrecision(4)}`);
  }
}
