import { Scanner } from '../../../io/scanner.js';
import type { ImportContext } from '../../exchange/import.js';
import { skipped } from '../../exchange/repairs.js';
import { EMPTY, LineRepairs, readingsOf, unquoted } from './lines.js';

export interface MtlMap {
  readonly file: string;
  /** The words after each option, such as `-s`. */
  readonly options: ReadonlyMap<string, readonly string[]>;
}

/** A material's statements, by their keywords in lower case. */
export interface Mtl {
  readonly path: string;
  readonly numbers: Map<string, number[]>;
  readonly maps: Map<string, MtlMap>;
}

const NUMERIC = /^(k[adse]|tf|n[si]|d|tr|illum|p[rmsc]|pcr|anisor?)$/;
const COLOR = /^(k[adse]|tf)$/;
const MAP = /^(map_\w+|bump|norm|disp|decal|refl)$/;
/** The most words that an option takes. All after the first are numbers. */
const OPTION_WORDS: Record<string, number> = { '-o': 3, '-s': 3, '-t': 3, '-mm': 2 };
/** A file's name up to its extension, and the options after that. */
const LATE_OPTIONS = /^(.*?\.\w+"?)\s+(-(?:bm|clamp|imfchan|mm|[ost])\s.*)$/i;
const OTHER_FORM = skipped("a statement with 'spectral', 'xyz' or '-halo'");
const BAD_NUMBERS = skipped('a statement whose numbers are too few or not finite');

/** Takes the options from the start of a text, and gives the rest. */
function takeOptions(text: string, options: Map<string, string[]>): string {
  let rest = `${text} `;
  const take = (pattern: RegExp): string | undefined => {
    const [whole = '', word] = pattern.exec(rest) ?? [];
    rest = rest.slice(whole.length);
    return word;
  };
  for (let option = take(/^(-[a-z]+)\s+/i); option; option = take(/^(-[a-z]+)\s+/i)) {
    const name = option.toLowerCase();
    const words = [take(/^(\S+)\s+/)];
    while (words.length < (OPTION_WORDS[name] ?? 1)) words.push(take(/^([-+]?[\d.]+(?:e[-+]?\d+)?)\s+/i));
    options.set(
      name,
      words.filter((word) => word !== undefined),
    );
  }
  return rest.trimEnd();
}

function parseMap(text: string): MtlMap {
  const options = new Map<string, string[]>();
  const rest = takeOptions(text, options);
  const [, file = rest, late = ''] = LATE_OPTIONS.exec(rest) ?? [];
  takeOptions(late, options);
  return { file: unquoted(file), options };
}

/** A `#` belongs to a file's name if there is such a file. Otherwise it starts a comment after the extension. */
function readMap(line: string, exists: (file: string) => boolean): MtlMap {
  const maps = readingsOf(line).map(parseMap);
  if (maps.length === 1) return maps[0];
  return maps.find(({ file }) => exists(file)) ?? maps.findLast(({ file }) => /\.\w+$|^$/.test(file)) ?? maps[0];
}

/** The materials of an MTL file. */
export function parseMtl(context: ImportContext, path: string): Map<string, Mtl> {
  const s = new Scanner(context.read(path).bytes, path);
  const repairs = new LineRepairs(s, 'MTL');
  const exists = (file: string): boolean => file !== '' && !!context.find(file, { from: path, loose: true });
  const materials = new Map<string, Mtl>();
  let current: Mtl = { path, numbers: new Map(), maps: new Map() };
  for (; !s.done; s.nextLine()) {
    if (!s.more()) continue;
    const start = s.at;
    const keyword = s.word().toLowerCase();
    if (keyword === 'newmtl') {
      current = { path, numbers: new Map(), maps: new Map() };
      materials.set(s.rest(), current);
    } else if (MAP.test(keyword)) {
      const map = readMap(s.rest(), exists);
      // Blender writes a dot for an image that has no file.
      if (/^(\.?|#(?!.*\.\w+$).*)$/.test(map.file)) repairs.note(EMPTY, start);
      else current.maps.set(keyword, map);
    } else if (!NUMERIC.test(keyword)) {
      repairs.unknown(keyword, start);
    } else if (!s.more()) {
      repairs.note(EMPTY, start);
    } else if (/^(spectral|xyz|-halo)/.test(s.bytes.toString('latin1', s.at, s.at + 8))) {
      repairs.note(OTHER_FORM, start);
    } else {
      const numbers = [];
      while (s.more()) numbers.push(s.anyNumber());
      if (numbers.some(Number.isNaN) || (numbers.length === 2 && COLOR.test(keyword))) repairs.note(BAD_NUMBERS, start);
      else current.numbers.set(keyword, numbers);
    }
  }
  if (materials.size === 0) repairs.refuseUnknown();
  repairs.warn(context);
  return materials;
}
