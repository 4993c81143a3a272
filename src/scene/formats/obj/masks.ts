import { InputError } from '../../../io/diagnostics.js';
import { readBytes } from '../../../io/files.js';

/** Whether an image has an alpha that hides anything. Grey masks are often saved with one that does not. */
export async function hasCutout(path: string): Promise<boolean> {
  const [{ readImage }, { toLinear }] = await Promise.all([
    import('../../../image/read.js'),
    import('../../../image/canvas.js'),
  ]);
  try {
    return toLinear(await readImage(readBytes(path), path, 'A'), 1, false).some((alpha) => alpha < 1);
  } catch (error) {
    // It has no alpha, or the render will say what is wrong with it.
    if (error instanceof InputError) return false;
    throw error;
  }
}
