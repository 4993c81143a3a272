/** Gives whole numbers below a bound. It is a Weyl sequence through MurmurHash3's finaliser. */
export function seeded(seed) {
  let state = Math.imul(seed, 0x2c1b3c6d) | 0;
  return (bound) => {
    state = (state + 0x9e3779b9) | 0;
    let x = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return Math.floor((((x ^ (x >>> 16)) >>> 0) / 2 ** 32) * bound);
  };
}

const INTEGERS = [
  0,
  1,
  2,
  3,
  127,
  128,
  255,
  256,
  4096,
  16384,
  32767,
  65535,
  65536,
  2 ** 24,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 32 - 1,
];
/** The bits of NaN, infinity, -1 and the largest float. */
const FLOATS = [0x7fc00000, 0x7f800000, 0xbf800000, 0x7f7fffff];
const NUMBERS = [...INTEGERS, -1, -2, -(2 ** 31), 0.5, 1e-45, 1e19, 1e39, '1e999', '-0', 'nan', 'inf', '9'.repeat(30)];
const ODD_WORDS = [
  '__proto__',
  'constructor',
  'toString',
  'null',
  '""',
  '[]',
  '{}',
  '()',
  '..',
  '/',
  '\0',
  '\n',
  '\xff',
];
const TOKEN = /"[^"\n]*"|-?\d[\d.]*(?:e-?\d+)?|[%\w]+|\S/g;

const isNumber = (token) => /^-?\d/.test(token);

/** Makes mutants of some samples. Each depends on its number alone, so it can be made again. */
export function mutator(samples) {
  // As Latin-1, a byte is a character.
  const texts = samples.map((bytes) => Buffer.from(bytes).toString('latin1'));
  const words = [...new Set(texts.flatMap((text) => text.match(TOKEN) ?? [])), ...ODD_WORDS];

  return (number) => {
    const random = seeded(number);
    const pick = (list) => list[random(list.length)];
    const sample = random(texts.length);
    let text = texts[sample];
    const put = (at, length, piece) => text.slice(0, at) + piece + text.slice(at + length);
    // Headers are where most of the decisions are.
    const place = () => random(random(2) ? text.length : Math.min(text.length, 160));
    const piece = (from = text) => from.substr(random(from.length), 1 + random(2 ** random(7)));
    const onToken = (replace, wanted = (_) => true) => {
      const found = pick([...text.matchAll(TOKEN)].filter(([token]) => wanted(token)));
      return found ? put(found.index, found[0].length, replace(found[0])) : text;
    };
    const onLines = (change) => {
      const lines = text.split('\n');
      change(lines, random(lines.length));
      return lines.join('\n');
    };
    const binary = [
      (at = place()) => put(at, 1, String.fromCharCode(text.charCodeAt(at) ^ (1 << random(8)))),
      () => put(place(), 1, String.fromCharCode(random(256))),
      (size = pick([1, 2, 4, 4])) => {
        const bytes = Buffer.from(Uint32Array.of(pick([...INTEGERS, ...FLOATS])).buffer, 0, size);
        return put(place() & -pick([1, size]), size, (random(4) ? bytes : bytes.reverse()).toString('latin1'));
      },
      (other = piece(pick(texts))) => put(place(), random(2) * other.length, other),
      () => (random(3) ? put(place(), piece().length, '') : text.slice(0, random(text.length))),
    ];
    const textual = [
      () => onToken(() => pick(NUMBERS), isNumber),
      () => onToken(() => pick(NUMBERS), isNumber),
      () => onToken(() => pick(words)),
      // Of the same class, which more often gets past the syntax.
      () =>
        onToken((token) =>
          pick(
            words.filter((word) => /^\w/.test(word) === /^\w/.test(token) && (word[0] === '"') === (token[0] === '"')),
          ),
        ),
      () => onToken((token) => pick(['', `${token} ${pick(words)}`])),
      () => onLines((lines, at) => lines.splice(at, 1)),
      () => onLines((lines, at) => lines.splice(at, random(2), pick(pick(texts).split('\n')))),
      // Deep nesting and long lists.
      () => (random(20) ? onToken((token) => token + token) : onToken((token) => `${token} `.repeat(pick([50, 5000])))),
    ];
    const isText = !text.includes('\0');
    for (let left = 1 + random(1 + random(4)); left > 0; left--)
      text = pick(random(5) < (isText ? 4 : 1) ? textual : binary)();
    return { sample, bytes: Buffer.from(text, 'latin1') };
  };
}
