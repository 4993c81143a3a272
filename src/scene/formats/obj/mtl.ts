import type { Reader } from '../../../io/reader.js';
import { Scanner } from '../../../io/scanner.js';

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
const MAP = /^(map_\w+|bump|norm|disp|decal|refl)$/;
/** The most words that an option takes. All after the first are numbers. */
const OPTION_WORDS: Record<string, number> = { '-o': 3, '-s': 3, '-t': 3, '-mm': 2 };

function parseMap(text: string): MtlMap {
  const options = new Map<string, string[]>();
  let rest = text;
  const take = (pattern: RegExp): string | undefined => {
    const [whole = '', word] = pattern.exec(rest) ?? [];
    rest = rest.slice(whole.length);
    return word;
  };
  for (let option = take(/^(-[a-z]+)\s+/); option; option = take(/^(-[a-z]+)\s+/)) {
    const words = [take(/^(\S+)\s+/)];
    while (words.length < (OPTION_WORDS[option] ?? 1)) words.push(take(/^([-+]?[\d.]+(?:e[-+]?\d+)?)\s+/i));
    options.set(
      option,
      words.filter((word) => word !== undefined),
    );
  }
  return { file: rest.replace(/^"(.*)"$/, '$1'), options };
}

/** The materials of an MTL file. `skip` hears of each statement that is not understood. */
export function parseMtl({ bytes, path }: Reader, skip: (keyword: string) => void): Map<string, Mtl> {
  const materials = new Map<string, Mtl>();
  let current: Mtl = { path, numbers: new Map(), maps: new Map() };
  for (const s = new Scanner(bytes, path); !s.done; s.nextLine()) {
    if (!s.more()) continue;
    const start = s.at;
    const keyword = s.word().toLowerCase();
    if (keyword === 'newmtl') {
      current = { path, numbers: new Map(), maps: new Map() };
      materials.set(s.rest(), current);
    } else if (MAP.test(keyword)) {
      current.maps.set(keyword, parseMap(s.rest()));
    } else if (!/^\w+$/.test(keyword)) {
      s.fail('this is not a statement of an MTL file', start);
    } else if (
      NUMERIC.test(keyword) &&
      !(s.more() && /^(spectral|xyz|-halo)/.test(s.bytes.toString('latin1', s.at, s.at + 8)))
    ) {
      const numbers = [s.number()];
      while (s.more()) numbers.push(s.number());
      if (numbers.length === 2) s.fail('expected one number or three');
      current.numbers.set(keyword, numbers);
    } else {
      skip(keyword);
    }
  }
  return materials;
}
