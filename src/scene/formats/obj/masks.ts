import { sampleTypeOf } from '../../../image/canvas.js';
import { HALF_ONE } from '../../../image/half.js';
import { InputError } from '../../../io/diagnostics.js';

const OPAQUE = { byte: 0xff, short: 0xffff, half: HALF_ONE, float: 1 };

/** Whether an image has an alpha that hides anything. Grey masks are often saved with one that does not. */
export async function hasCutout(path: string): Promise<boolean> {
  const [{ openImage }, { sourceOnDisk }] = await Promise.all([
    import('../../../image/read.js'),
    import('../../../image/source.js'),
  ]);
  try {
    const alpha = await (await openImage(sourceOnDisk(path), path)('A')).decode();
    const opaque = OPAQUE[sampleTypeOf(alpha)];
    return alpha.data.some((value) => value < opaque);
  } catch (error) {
    // It has no alpha, or the render will say what is wrong with it.
    if (error instanceof InputError) return false;
    throw error;
  }
}
