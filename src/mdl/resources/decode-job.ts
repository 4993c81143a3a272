// Decodes one image file into its places in the resource buffer, on whichever thread.
import { openImage } from '../../image/read.js';
import { sourceInMemory, sourceOnDisk } from '../../image/source.js';
import { type Diagnostic, fail, InputError } from '../../io/diagnostics.js';
import { storeTexels, type TexelFormat, texelWords } from './texels.js';

/** One way in which a file's pixels are stored. */
export interface Storage {
  readonly selector: string;
  readonly format: TexelFormat;
  readonly linearize: boolean;
}

/** Where they are stored, in words. */
export interface Place extends Storage {
  readonly offset: number;
  readonly length: number;
}

export interface DecodeJob {
  readonly path: string;
  /** Absent for a file that is on the disk. */
  readonly bytes?: Uint8Array;
  readonly keepsAssociated: boolean;
  readonly places: readonly Place[];
}

/** Gives what is wrong with the file, if anything. */
export async function runDecodeJob(
  { path, bytes, keepsAssociated, places }: DecodeJob,
  words: Int32Array,
): Promise<readonly Diagnostic[]> {
  const open = openImage(bytes ? sourceInMemory(bytes) : sourceOnDisk(path), path, keepsAssociated);
  try {
    for (const { selector, format, linearize, offset, length } of places) {
      const { shape, decode } = await open(selector);
      if (texelWords(shape, format) !== length) fail('the image changed while it was read', path);
      storeTexels(words.subarray(offset, offset + length), await decode(), format, linearize);
    }
    return [];
  } catch (error) {
    if (error instanceof InputError) return error.diagnostics;
    if (!(error instanceof RangeError)) throw error;
    return [{ severity: 'error', message: 'there is not enough memory to convert the image', at: path }];
  }
}
