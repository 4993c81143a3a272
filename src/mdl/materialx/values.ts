// The value of a port: numbers with their color space and unit, and file names.
import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { scalarsIn } from '../check/type-names.js';
import type { Constant } from '../tree.js';
import type { Type } from '../types.js';
import { spaceOf, WORKING_SPACE } from './color-spaces.js';
import type { Document } from './document.js';
import type { Nodes } from './nodes.js';
import { atomicType, type FileTerm, literal, type Term, TYPE_NAMES } from './terms.js';
import type { Element } from './xml.js';

/** In meters and in degrees (MaterialX Specification, "Units"). */
const UNITS = {
  distance: {
    nanometer: 1e-9,
    micron: 1e-6,
    millimeter: 1e-3,
    centimeter: 0.01,
    inch: 0.0254,
    foot: 0.3048,
    yard: 0.9144,
    meter: 1,
    kilometer: 1000,
    mile: 1609.34,
  },
  angle: { degree: 1, radian: 180 / Math.PI },
};

/** The factor that brings a port's numbers into scene units or degrees, if it has a unit. */
function unitOf(port: Element, document: Document, nodes: Nodes): Term | undefined {
  const unit = port.get('unit');
  if (!unit) return undefined;
  const scales = new Map<string, { scale: number; kind?: string }>();
  for (const [kind, units] of Object.entries(UNITS))
    for (const [name, scale] of Object.entries(units)) scales.set(name, { scale, kind });
  for (const own of document.all('unitdef').flatMap((unitdef) => unitdef.all('unit')))
    scales.set(own.name, { scale: numbersIn(own, 'scale', 1)[0], kind: own.inherited('unittype') });
  const { scale, kind } = scales.get(unit) ?? fail(`unknown unit '${unit}'${didYouMean(unit, scales.keys())}`, port.at);
  // The one distance that the library takes in a unit of its own.
  const inNanometers = port.name === 'thinfilm_thickness';
  const value = literal('float', Math.fround(inNanometers ? scale * 1e9 : scale), port.at);
  return kind === 'distance' && !inNanometers ? nodes.support('meters', { value }, port.at) : value;
}

function numbersIn(element: Element, attribute: string, count: number): number[] {
  const text = element.get(attribute) ?? '';
  const words = text.split(/[\s,]+/).filter(Boolean);
  const numbers = words.map((word) => Number(word.replace(/(?<=[\d.])f$/, '')));
  if (numbers.length !== count || !numbers.every((x) => Number.isFinite(Math.fround(x))))
    fail(`expected ${count > 1 ? `${count} finite numbers` : 'a finite number'}, not '${text}'`, element.at);
  return numbers;
}

function constantOf(port: Element, type: Type, text: string): Constant {
  if (type.kind === 'string') return text;
  if (type.name === 'bool')
    return (
      /^(true|1)$/i.test(text) || (!/^(false|0)$/i.test(text) && fail(`expected true or false, not '${text}'`, port.at))
    );
  const numbers = numbersIn(port, 'value', scalarsIn(type));
  if (type.name === 'int')
    return numbers[0] === (numbers[0] | 0) ? numbers[0] : fail(`expected a whole number, not '${text}'`, port.at);
  const floats = numbers.map(Math.fround);
  if (type.kind !== 'matrix') return type.kind === 'scalar' ? floats[0] : floats;
  return Array.from({ length: type.size }, (_, i) => floats.slice(i * type.size, (i + 1) * type.size));
}

/** Gives the value of `[name]` in a file name. */
export type Tokens = (name: string) => string | undefined;

function fileOf(port: Element, text: string, document: Document, nodes: Nodes, tokens: Tokens): FileTerm {
  const geometric = document.all('geominfo').flatMap((geominfo) => geominfo.all('token'));
  const path = ((port.inherited('fileprefix') ?? '') + text)
    .replace(/\[(\w+)\]/g, (marker, name) => tokens(name) ?? marker)
    .replace(
      /<(?!UDIM>)(\w+)>/g,
      (marker, name) => geometric.find((each) => each.name === name)?.get('value') ?? marker,
    )
    .replace('_<UVTILE>', '<UVTILE1>')
    .replace(/\{(?:0(\d))?frame\}/, (_, digits = 7) => `<${'#'.repeat(Number(digits))}>`)
    .replaceAll('\\', '/');
  const file = { kind: 'file', type: atomicType('texture_2d') as Type, path, from: port.file, at: port.at } as const;
  if (port.get('colorspace') === 'auto') return { ...file, gamma: 'default' };
  const [space, unit] = [spaceOf(port, nodes), unitOf(port, document, nodes)];
  return space === 'srgb_texture'
    ? { ...file, gamma: 'srgb', unit }
    : { ...file, gamma: 'linear', unit, space: space === WORKING_SPACE ? undefined : space };
}

/** Nothing for a port without a value. */
export function portValue(port: Element, document: Document, nodes: Nodes, tokens: Tokens): Term | undefined {
  const [text, name, { at }] = [port.get('value'), port.get('type'), port];
  if (text === undefined) return undefined;
  if (name === undefined) fail(`'${port.name}' has a value but no type`, at);
  if (name === 'filename') return fileOf(port, text, document, nodes, tokens);
  const type = atomicType(TYPE_NAMES.get(name));
  if (!type) fail(`values of the type '${name}' are not supported${didYouMean(name, TYPE_NAMES.keys())}`, at);
  const value = literal(type.name, constantOf(port, type, text), at);
  const space = name.startsWith('color') ? spaceOf(port, nodes) : WORKING_SPACE;
  if (space !== WORKING_SPACE) return nodes.support('linear', { value, from: literal('string', space, at) }, at);
  const unit = unitOf(port, document, nodes);
  return unit ? nodes.call('multiply', type.name, { in1: value, in2: unit }, at) : value;
}
