import type { Source, Span } from '../../io/diagnostics.js';
import type { ImportContext } from './import.js';

/** A harmless fault of a file, and what is done about it. */
export interface Flaw {
  readonly code: 'skipped' | 'repaired';
  readonly message: string;
  /** What takes the place of numbers that are not finite; by default 0. */
  readonly otherwise?: number;
}

export const skipped = (what: string): Flaw => ({ code: 'skipped', message: `${what} is skipped` });
export const repaired = (message: string): Flaw => ({ code: 'repaired', message });

export const SHORT_FACE = skipped('a face of fewer than three corners');
export const UNUSED_VERTEX = skipped('a vertex that is not finite');
export const BAD_NORMAL = repaired("a normal that is not finite gives way to its face's");
export const BAD_COORDINATE = repaired('a texture coordinate that is not finite is taken as 0');
export const BAD_TANGENT = repaired('a tangent that is not finite gives way to any other');
export const BAD_COLOR: Flaw = { ...repaired('a color that is not finite is taken as white'), otherwise: 1 };
export const PADDING = skipped('a NUL or end-of-file character');

/** Counts the flaws of one file, so that each kind gets one warning, at its first place. */
export class Repairs<Place> {
  private readonly found = new Map<Flaw, { readonly first: Place; count: number }>();

  get isEmpty(): boolean {
    return this.found.size === 0;
  }

  note(flaw: Flaw, place: Place, count: number = 1): void {
    const known = this.found.get(flaw);
    if (known) known.count += count;
    else if (count > 0) this.found.set(flaw, { first: place, count });
  }

  /** A list in which each entry that has a number that is not finite is replaced. It is copied only for that. */
  finite(values: Float32Array, width: number, flaw: Flaw, placeOf: (entry: number) => Place): Float32Array {
    let mended = values;
    for (let i = 0; i < values.length; i++) {
      if (Number.isFinite(mended[i])) continue;
      if (mended === values) mended = values.slice();
      const entry = Math.floor(i / width);
      mended.fill(flaw.otherwise ?? 0, width * entry, width * (entry + 1));
      this.note(flaw, placeOf(entry));
    }
    return mended;
  }

  /** `locate` gives a place in a text, or words for one in binary data. */
  report(context: ImportContext, locate: (place: Place) => Span | string): void {
    for (const [{ code, message }, { first, count }] of this.found) {
      const at = locate(first);
      if (typeof at === 'string') context.warn(code, `${message} (${count} in all, from ${at} on)`);
      else context.warn(code, `${message} (${count} in all)`, at);
    }
  }
}

/** A text without the NUL and end-of-file characters that some programs leave after it. */
export function withoutPadding(context: ImportContext, source: Source): Source {
  const { text } = source;
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) <= 0x20) end--;
  const repairs = new Repairs<number>();
  for (let at = end; at < text.length; at++) if (text[at] === '\0' || text[at] === '\x1a') repairs.note(PADDING, at);
  repairs.report(context, (start) => ({ source, start, end: start + 1 }));
  return repairs.isEmpty ? source : { ...source, text: text.slice(0, end) };
}
