// The list of a texture's images, by frame and tile. `library/mdltrace/texture/images.mdl` reads what this writes.
import { fail } from '../../io/diagnostics.js';
import type { Resource } from '../tree.js';

/** Where an image's texels start, and its width, height and depth. */
export type ImageEntry = readonly [number, number, number, number];

const MAX_ENTRIES = 2 ** 22;
const HEADER_WORDS = 6;

/**
 * The first u, v and frame; how many there are of each; then an entry for every combination, with u running fastest.
 * An entry without a file is zeros.
 */
export function packDirectory({ path, files, span }: Resource, entries: readonly ImageEntry[]): Int32Array {
  const axes = ['u', 'v', 'frame'] as const;
  const first = axes.map((axis) => files.reduce((least, file) => Math.min(least, file[axis]), Infinity));
  const counts = axes.map((axis, i) => files.reduce((most, file) => Math.max(most, file[axis] - first[i] + 1), 0));
  const total = counts[0] * counts[1] * counts[2];
  if (total > MAX_ENTRIES || first.some((index) => Math.abs(index) > MAX_ENTRIES)) {
    fail(`the tile and frame numbers of '${path}' are too large: they may span ${MAX_ENTRIES} images`, span);
  }
  const words = new Int32Array(HEADER_WORDS + 4 * total);
  words.set([...first, ...counts]);
  for (const [i, { u, v, frame }] of files.entries()) {
    const index = ((frame - first[2]) * counts[1] + v - first[1]) * counts[0] + u - first[0];
    words.set(entries[i], HEADER_WORDS + 4 * index);
  }
  return words;
}
