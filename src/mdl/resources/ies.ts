import { fail, type Source, type Span } from '../../io/diagnostics.js';
import { decodeText, describeImpostor } from '../../io/text.js';

// The text of a photometric file: IES LM-63, in the editions from 1986 to 2019.

export interface Photometry {
  readonly type: 'A' | 'B' | 'C';
  /** Degrees, ascending. */
  readonly vertical: readonly number[];
  readonly horizontal: readonly number[];
  /** For each horizontal angle, the candelas at each vertical one, with the file's factors applied. */
  readonly candelas: readonly (readonly number[])[];
}

const TYPES = ['C', 'B', 'A'] as const;
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The numbers after the TILT line. Blanks, line ends and commas separate them. */
class Numbers {
  private readonly tokens: RegExpExecArray[];
  private next = 0;

  constructor(
    private readonly source: Source,
    private readonly start: number,
  ) {
    // DOS ends a file with Ctrl-Z.
    const text = source.text.slice(start).replaceAll('\x1a', ' ');
    this.tokens = [...text.matchAll(/[^\s,]+/g)];
  }

  /** The place of the number that was read last. */
  private last(): Span {
    const token = this.tokens[this.next - 1];
    const start = this.start + (token?.index ?? 0);
    return { source: this.source, start, end: start + (token?.[0].length ?? 0) };
  }

  read(what: string, rule?: string, holds?: (value: number) => boolean): number {
    if (this.next === this.tokens.length) fail(`the light profile ends where ${what} should follow`, this.last());
    const [text] = this.tokens[this.next++];
    const value = Number(text);
    if (!DECIMAL.test(text) || !(Math.abs(value) < 1e15)) fail(`expected a number for ${what}`, this.last());
    if (holds && !holds(value)) fail(`${what} must be ${rule}`, this.last());
    return value;
  }

  count(what: string, least: number): number {
    return this.read(what, `a whole number of at least ${least}`, (n) => Number.isInteger(n) && n >= least);
  }

  factor(what: string): number {
    return this.read(what, 'positive', (x) => x > 0);
  }

  angles(what: string, count: number, min: number, max: number): number[] {
    const angles: number[] = [];
    const fits = (x: number): boolean => x >= min && x <= max && x > (angles.at(-1) ?? min - 1);
    while (angles.length < count) angles.push(this.read(what, `ascending, from ${min} to ${max} degrees`, fits));
    return angles;
  }

  /** Words such as END may follow the data, but more numbers mean that it was misread. */
  finish(): void {
    if (!DECIMAL.test(this.tokens[this.next++]?.[0] ?? '')) return;
    fail('the light profile has more values than its counts of angles call for', this.last(), [
      'The decimal mark must be a point: a comma separates numbers.',
    ]);
  }
}

/** The tilt table gives the lamp's output when the luminaire is not mounted as it was measured. */
function skipTiltTable(numbers: Numbers): void {
  numbers.read('the lamp-to-luminaire geometry');
  const pairs = numbers.count('the number of tilt angles', 0);
  for (let i = 0; i < 2 * pairs; i++) numbers.read('a tilt angle or factor');
}

export function readIes(bytes: Uint8Array, path: string): Photometry {
  const impostor = describeImpostor(bytes);
  if (impostor) fail(`this light profile is ${impostor}`, path);
  const source = { path, text: decodeText(bytes) };
  const tilt = /^[^\S\n]*TILT[^\S\n]*=(.*)$/im.exec(source.text);
  if (!tilt) fail("this is not an IES LM-63 light profile: it has no line 'TILT='", path);
  const numbers = new Numbers(source, tilt.index + tilt[0].length);
  if (tilt[1].trim().toUpperCase() === 'INCLUDE') skipTiltTable(numbers);

  numbers.read('the number of lamps');
  numbers.read('the lumens per lamp');
  let scale = numbers.factor('the candela multiplier');
  const verticals = numbers.count('the number of vertical angles', 2);
  const horizontals = numbers.count('the number of horizontal angles', 1);
  const type = TYPES[numbers.read('the photometric type', '1 (C), 2 (B) or 3 (A)', (n) => n - 1 in TYPES) - 1];
  for (const what of ['the unit', 'the width', 'the length', 'the height']) numbers.read(what);
  scale *= numbers.factor('the ballast factor');
  // Editions from 1995 on name themselves LM-63, and no longer use this field as a factor.
  const lampFactor = numbers.read('the ballast-lamp factor');
  if (!/^\s*IES(NA)?\s*:?\s*LM-63-(199[5-9]|2)/i.test(source.text) && lampFactor > 0) scale *= lampFactor;
  numbers.read('the input watts');

  const vertical = numbers.angles('a vertical angle', verticals, type === 'C' ? 0 : -90, type === 'C' ? 180 : 90);
  const horizontal = numbers.angles('a horizontal angle', horizontals, -180, type === 'C' ? 360 : 180);
  // Measurements can dip below zero by noise.
  const candelas = horizontal.map(() => vertical.map(() => scale * Math.max(numbers.read('a candela value'), 0)));
  numbers.finish();
  if (candelas.some((plane) => plane.some((value) => value > 1e30))) fail('the candela values are too large', path);
  return { type, vertical, horizontal, candelas };
}
