// Moves the nodes of a glTF file to where its animations have them at a time (appendix C of the specification).
import type { Accessor } from '@gltf-transform/core';
import { quat } from 'gl-matrix';
import type { Asset } from './asset.js';
import { floatsOf } from './decode.js';

const WIDTHS = new Map(Object.entries({ translation: 3, rotation: 4, scale: 3, weights: undefined }));

interface Track {
  readonly times: Float32Array;
  /** For each time `width` numbers; in a cubic spline between as many for the tangent in, and for that out. */
  readonly values: Float32Array;
  readonly width: number;
  readonly interpolation: 'LINEAR' | 'STEP' | 'CUBICSPLINE';
  readonly isRotation: boolean;
}

function sample({ times, values, width, interpolation, isRotation }: Track, time: number): number[] {
  const isCubic = interpolation === 'CUBICSPLINE';
  const entry = (i: number): number[] => [...values.subarray(i * width, (i + 1) * width)];
  const key = (i: number): number[] => entry(isCubic ? 3 * i + 1 : i);
  const i = times.findLastIndex((each) => each <= time);
  if (i < 0 || i + 1 === times.length || interpolation === 'STEP') return key(Math.max(i, 0));
  const span = times[i + 1] - times[i];
  const [t, a, b] = [(time - times[i]) / span, key(i), key(i + 1)];
  if (!isCubic) return isRotation ? (quat.slerp([], a, b, t) as number[]) : a.map((x, c) => x + t * (b[c] - x));
  const [out, into] = [entry(3 * i + 2), entry(3 * i + 3)];
  return a.map((x, c) => x + t * t * (3 - 2 * t) * (b[c] - x) + span * t * (1 - t) * ((1 - t) * out[c] - t * into[c]));
}

/** Animations that move the same thing are alternatives, of which the first plays. The others all play at once. */
export function animate(asset: Asset, accessors: readonly Accessor[], time: number): void {
  const moved = new Set<string>();
  for (const [a, { name = `animation ${a}`, channels, samplers }] of asset.json.animations.entries()) {
    const keys = channels.flatMap(({ target: { node, path } }) => (node === undefined ? [] : `${node} ${path}`));
    if (keys.some((key) => moved.has(key))) {
      asset.context.warn('skipped', `'${name}' is skipped: an earlier animation moves the same nodes`);
      continue;
    }
    for (const key of keys) moved.add(key);
    for (const [c, { sampler, target }] of channels.entries()) {
      if (target.node === undefined || !WIDTHS.has(target.path)) continue;
      const place = ['animations', a, 'channels', c];
      const node = asset.get(asset.json.nodes, target.node, ...place, 'target', 'node');
      const { input, output, interpolation } = asset.get(samplers, sampler, ...place, 'sampler');
      const [times, values] = [input, output].map((i) =>
        floatsOf(asset.get(accessors, i, 'animations', a, 'samplers', sampler)),
      );
      const width = values.length / times.length / (interpolation === 'CUBICSPLINE' ? 3 : 1);
      if (!Number.isInteger(width) || width !== (WIDTHS.get(target.path) ?? width) || !values.every(Number.isFinite))
        asset.fail(
          `expected finite values of ${target.path} for each of ${times.length} times`,
          'animations',
          a,
          'samplers',
          sampler,
        );
      const value = sample({ times, values, width, interpolation, isRotation: target.path === 'rotation' }, time);
      Object.assign(node, { [target.path]: value });
    }
  }
}
