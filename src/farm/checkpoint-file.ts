// The format of a checkpoint, as docs/long-renders.md describes it.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import * as z from 'zod';
import { fail, InputError } from '../io/diagnostics.js';
import { causeOf, writeAtomically } from '../io/files.js';
import type { Film } from '../tracer/film/film.js';
import { BATCHES, splatSums, USED } from '../tracer/film/splats.js';
import { piecesOf, sha256 } from './fingerprint.js';
import { parseAs, STAMP, whole } from './stamp.js';

const MAGIC = Buffer.from('mdltrace checkpoint\n');
const VERSION = 2;
const PREFIX_BYTES = MAGIC.length + 8;
const CHECKSUM_BYTES = 32;
const MAX_HEADER_BYTES = 2 ** 26;

const HEADER = STAMP.extend({
  /** The mean number of samples in a pixel. */
  samples: z.number(),
  /** The batches of light paths that the film has, and whether the file holds their splats. */
  lightBatches: whole.default(0),
  splats: z.boolean().default(false),
  /** `key` is twice the number of the material, or one more; it is negative for a light. */
  faults: z.array(z.object({ key: z.number().int(), count: whole, x: whole, y: whole, sample: whole })),
});

export type Header = z.infer<typeof HEADER>;

function arraysOf({ counts, sums, layers, splats }: Film): ArrayBufferView[] {
  return [counts, sums, layers?.sums as Float64Array, ...(splats?.state[USED] ? [splatSums(splats)] : [])];
}

/** A checkpoint's size without its header. */
export function bodyBytes(film: Film): number {
  return arraysOf(film).reduce((sum, { byteLength }) => sum + byteLength, CHECKSUM_BYTES);
}

/** The film must have layers. */
export function writeCheckpoint(path: string, about: Omit<Header, 'lightBatches' | 'splats'>, film: Film): void {
  const { state = [] } = film.splats ?? {};
  const header: Header = { ...about, lightBatches: state[BATCHES] ?? 0, splats: Boolean(state[USED]) };
  const text = Buffer.from(JSON.stringify(header));
  const content = [MAGIC, Uint32Array.of(VERSION, text.length), text, ...arraysOf(film)];
  writeAtomically(path, [...content, sha256(content)].flatMap(piecesOf));
}

/** Reads a checkpoint from its start to its end. */
class CheckpointReader {
  private readonly seen: ArrayBufferView[] = [];

  constructor(
    private readonly path: string,
    private readonly file: number,
  ) {}

  private damaged(cause: string): never {
    fail(`this checkpoint is damaged: ${cause}`, this.path, [KEPT]);
  }

  private fill<T extends ArrayBufferView>(array: T): T {
    for (const piece of piecesOf(array)) {
      for (let at = 0; at < piece.length; )
        at += readSync(this.file, piece, at, piece.length - at, null) || this.damaged('it was cut short');
    }
    this.seen.push(array);
    return array;
  }

  header(): Header {
    const magic = this.fill(Buffer.alloc(Math.min(MAGIC.length, fstatSync(this.file).size)));
    if (!MAGIC.subarray(0, magic.length).equals(magic)) fail('this is not a checkpoint of mdltrace', this.path, [KEPT]);
    const [version, length] = this.fill(new Uint32Array(2));
    if (version > VERSION)
      fail(`this checkpoint has version ${version} of the format, which needs a later mdltrace`, this.path, [KEPT]);
    if (length > MAX_HEADER_BYTES) this.damaged('its header is too long');
    return parseAs(HEADER, this.fill(Buffer.alloc(length)).toString()) ?? this.damaged('its header cannot be read');
  }

  body(film: Film, { lightBatches, splats }: Header): void {
    if (film.splats) [film.splats.state[BATCHES], film.splats.state[USED]] = [lightBatches, Number(splats)];
    const expected = PREFIX_BYTES + this.seen[2].byteLength + bodyBytes(film);
    const { size } = fstatSync(this.file);
    if (size !== expected) this.damaged(`it has ${size} bytes, and should have ${expected}`);
    for (const array of arraysOf(film)) this.fill(array);
    if (!sha256(this.seen).equals(this.fill(Buffer.alloc(CHECKSUM_BYTES)))) this.damaged('its checksum is wrong');
    if (film.counts.some((count) => count < 0)) this.damaged('a pixel has a negative number of samples');
  }
}

export const KEPT = 'It is left as it is. To start afresh, remove it or give --checkpoint another name.';

/** Gives a checkpoint's header. If `filmFor` finds a film with layers for that, the film gets the samples. */
export function readCheckpoint(path: string, filmFor?: (header: Header) => Film): Header {
  let file: number | undefined;
  try {
    file = openSync(path, 'r');
    const reader = new CheckpointReader(path, file);
    const header = reader.header();
    if (filmFor) reader.body(filmFor(header), header);
    return header;
  } catch (error) {
    if (error instanceof InputError) throw error;
    return fail(`cannot read '${path}': ${causeOf(error)}`);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}
