// A render may have taken hours, so an image that cannot be written where it belongs goes somewhere else.
import { randomBytes } from 'node:crypto';
import { homedir, tmpdir } from 'node:os';
import { dirname, parse, resolve } from 'node:path';
import { fail, InputError } from '../io/diagnostics.js';
import { checkWritable } from '../io/files.js';
import { collectGarbage } from '../io/memory.js';
import type { Picture } from './canvas.js';
import { leastBytes, type WriteOptions, writeImage } from './write.js';

/** The likeliest to last come first. Each is asked for only in its turn, since the working folder may be gone. */
const FOLDERS: readonly ((path: string) => string)[] = [dirname, () => process.cwd(), tmpdir, homedir];

/** Gives the file that has the picture now, if any has. It replaces no other. */
async function rescue(
  path: string,
  extension: string,
  picture: Picture,
  options: WriteOptions,
): Promise<string | undefined> {
  const name = `${parse(path).name.slice(0, 50)}.rescued-${randomBytes(4).toString('hex')}${extension}`;
  for (const folder of FOLDERS) {
    try {
      const other = resolve(folder(path), name);
      checkWritable(other, leastBytes(other, picture.width * picture.height));
      await writeImage(other, picture, options);
      return other;
    } catch {
      // The first error is the one to tell. This one may have been for want of memory.
      collectGarbage();
    }
  }
  return undefined;
}

/**
 * As `writeImage`, but its error says where the picture was saved instead. If `checkName` refuses the path, that is an
 * EXR file, which holds everything.
 */
export async function saveImage(
  path: string,
  picture: Picture,
  options: WriteOptions,
  checkName?: (path: string) => void,
): Promise<void> {
  let extension = '.exr';
  try {
    checkName?.(path);
    extension = parse(path).ext;
    await writeImage(path, picture, options);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [{ message, at }] = error.diagnostics;
    const other = await rescue(path, extension, picture, options);
    const nowhere = 'Nor could the image be saved in the working folder, the temporary folder or the home folder.';
    fail(message, at, [other ? `The image is saved as '${other}' instead.` : nowhere]);
  }
}
