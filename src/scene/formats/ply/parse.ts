// The elements of a PLY file, in ASCII or either binary order, as columns of numbers.
import { fail, type Span } from '../../../io/diagnostics.js';
import { Growing } from '../../../io/growing.js';
import type { Reader } from '../../../io/reader.js';
import { Scanner } from '../../../io/scanner.js';
import { didYouMean } from '../../../io/suggest.js';
import { MAX_VERTICES } from '../../limits.js';

export interface NumberType {
  readonly size: number;
  /** The value that stands for 1 in a color; absent for floats. */
  readonly full?: number;
  read(view: DataView, at: number, little: boolean): number;
}

const TYPES = new Map<string, NumberType>(
  (
    [
      ['char int8', { size: 1, full: 127, read: (view, at) => view.getInt8(at) }],
      ['uchar uint8', { size: 1, full: 255, read: (view, at) => view.getUint8(at) }],
      ['short int16', { size: 2, full: 32767, read: (view, at, little) => view.getInt16(at, little) }],
      ['ushort uint16', { size: 2, full: 65535, read: (view, at, little) => view.getUint16(at, little) }],
      ['int int32', { size: 4, full: 255, read: (view, at, little) => view.getInt32(at, little) }],
      ['uint uint32', { size: 4, full: 255, read: (view, at, little) => view.getUint32(at, little) }],
      ['float float32', { size: 4, read: (view, at, little) => view.getFloat32(at, little) }],
      ['double float64', { size: 8, read: (view, at, little) => view.getFloat64(at, little) }],
    ] satisfies [string, NumberType][]
  ).flatMap(([names, type]) => names.split(' ').map((name) => [name, type] as const)),
);
const FORMATS = ['ascii', 'binary_little_endian', 'binary_big_endian'];

export interface Property {
  readonly type: NumberType;
  readonly values: Growing<Float32Array | Float64Array | Int32Array>;
  /** For a list: the type of its length, and the length of each. */
  readonly list?: { readonly type: NumberType; readonly lengths: Growing<Uint32Array> };
}

export interface PlyElement {
  readonly count: number;
  readonly properties: Map<string, Property>;
}

/** One vertex, face or the like. */
export interface Row {
  readonly element: string;
  readonly index: number;
}

export interface Ply {
  readonly elements: Map<string, PlyElement>;
  readonly comments: string[];
  /** Its line, if the file is text. */
  spanOf(row: Row): Span | undefined;
}

function readHeader(s: Scanner): Omit<Ply, 'spanOf'> & { format: string } {
  const ply = { elements: new Map<string, PlyElement>(), comments: [] as string[], format: '' };
  const word = (): string => (s.more() ? s.word() : s.fail('the line of the header is cut off'));
  const choice = (given: string, known: readonly string[], what: string): string =>
    known.includes(given)
      ? given
      : s.fail(`'${given}' is no PLY ${what}${didYouMean(given, known)}`, s.at - given.length);
  const typeOf = (name: string): NumberType => TYPES.get(choice(name, [...TYPES.keys()], 'type')) as NumberType;
  if (!s.more() || s.word().toLowerCase() !== 'ply') s.fail("a PLY file starts with the line 'ply'", 0);
  let element: PlyElement | undefined;
  for (s.nextLine(); !s.done; s.nextLine()) {
    if (!s.more()) continue;
    const start = s.at;
    const keyword = s.word().toLowerCase();
    if (keyword === 'end_header') return ply.format ? ply : s.fail("the header has no line 'format'");
    if (keyword === 'format') ply.format = choice(word(), FORMATS, 'format');
    else if (keyword === 'comment') ply.comments.push(s.rest());
    else if (keyword === 'element') {
      const [name, count] = [word(), s.number()];
      if (!Number.isInteger(count) || count < 0 || count > MAX_VERTICES)
        s.fail(`expected a count from 0 to ${MAX_VERTICES}`, s.at - String(count).length);
      element = { count, properties: new Map() };
      if (ply.elements.has(name)) s.fail(`the element '${name}' is declared twice`);
      ply.elements.set(name, element);
    } else if (keyword === 'property') {
      const first = word();
      const list = first === 'list' ? { type: typeOf(word()), lengths: new Growing(Uint32Array) } : undefined;
      const type = typeOf(list ? word() : first);
      const name = word();
      const { properties } = element ?? s.fail('a property needs an element before it');
      if (properties.has(name)) s.fail(`the property '${name}' is declared twice`);
      // Text may have more digits than the type that it declares.
      const isPrecise = /^[xyz]$/.test(name) && (type.size === 8 || ply.format === 'ascii');
      const Values = isPrecise ? Float64Array : type.full ? Int32Array : Float32Array;
      properties.set(name, { type, list, values: new Growing<Property['values']['values']>(Values) });
    } else if (/property|element/.test(keyword || s.rest())) {
      // Any other line is some program's remark, but without this one the data would be misread.
      s.fail('this line of the header is damaged', start);
    }
  }
  return fail("the file is cut off: its header has no line 'end_header'", s.path);
}

export function parsePly({ bytes: raw, path }: Reader): Ply {
  const s = new Scanner(raw, path);
  const { bytes } = s;
  const { format, ...ply } = readHeader(s);
  s.nextLine();
  if (bytes[s.at - 1] === 13 && bytes[s.at] === 10) s.at++;

  let where = '';
  const cutOff = (): never => fail(`the file is cut off in ${where}`, path);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = format === 'binary_little_endian';
  const nextBinary = (type: NumberType): number => {
    s.at += type.size;
    return s.at > bytes.length ? cutOff() : type.read(view, s.at - type.size, little);
  };
  const nextWord = ({ full }: NumberType): number => {
    while (!s.more()) s.done ? cutOff() : s.nextLine();
    return full ? s.number() : s.anyNumber();
  };
  const next = format === 'ascii' ? nextWord : nextBinary;

  const starts = new Map<string, Growing<Uint32Array>>();
  for (const [name, { count, properties }] of ply.elements) {
    const rows = new Growing(Uint32Array);
    if (format === 'ascii') starts.set(name, rows);
    where = `its ${count} of the element '${name}'`;
    const all = [...properties.values()];
    for (let i = all.length > 0 ? count : 0; i > 0; i--) {
      if (format === 'ascii') {
        while (!s.more() && !s.done) s.nextLine();
        rows.push(s.at);
      }
      for (const { type, values, list } of all) {
        // Some programs declare a list for vertices, and write none.
        const isAbsent = list && format === 'ascii' && name === 'vertex' && !s.more();
        const length = isAbsent ? 0 : list ? next(list.type) : 1;
        if (length < 0 || length % 1 !== 0) fail(`a list of the element '${name}' has the length ${length}`, path);
        list?.lengths.push(length);
        for (let k = 0; k < length; k++) values.push(next(type));
      }
      // Some programs add words that their header does not declare.
      if (format === 'ascii') s.nextLine();
    }
  }
  return {
    ...ply,
    spanOf: ({ element, index }) =>
      starts.has(element) ? s.spanAt(starts.get(element)?.values[index] ?? 0) : undefined,
  };
}
