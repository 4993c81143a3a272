import { resolve, sep } from 'node:path';
import { isIdentifier as isName } from '../mdl/edit/print/spelling.js';
import { splitName } from '../mdl/names.js';
import { refuse } from './errors.js';

// The names of the MDL SDK, in which the characters that have a meaning in a signature are percent-encoded.

const encodeComponent = (text: string): string =>
  text.replace(/[()<>,:$#?@%]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);

/** Whether a word can name something in the newest MDL. */
export function isIdentifier(word: string): boolean {
  return isName(word);
}

/** For display: a decoded signature can be ambiguous. */
export function decode(name: string): string {
  return name.replace(/%(28|29|3C|3E|2C|3A|24|23|3F|40|25)/g, (code) => decodeURIComponent(code));
}

/** Takes a database name too. The quotes of a component in single quotes are dropped. */
export function encodeModule(name: string): string {
  return (name.startsWith('::') ? '::' : '') + splitName(name).map(encodeComponent).join('::');
}

export function encodeType(name: string): string {
  return encodeModule(name);
}

/** `name` has no signature. */
export function encodeFunction(name: string, parameterTypes: readonly string[] = []): string {
  return `${encodeModule(name)}(${parameterTypes.map(encodeType).join(',')})`;
}

/** The database name for an encoded module name, or for the path of an MDLE file. */
export function databaseModule(name: string): string {
  if (!/\.mdle$/.test(name))
    return name.startsWith('::') ? `mdl${name}` : refuse('unknown-name', `'${name}' is not a module's name`);
  if (name.startsWith('::')) return `mdle${name}`;
  return `mdle::${encodeComponent(resolve(name).replaceAll(sep, '/').replace(/^\/?/, '/'))}`;
}

/** The database name for an encoded name of a function or a material. */
export function databaseDefinition(name: string): string {
  if (!name.startsWith('::')) return `mdl::${name}`;
  return (/^::[^:(]*\.mdle::/.test(name) ? 'mdle' : 'mdl') + name;
}

/** The name of one file of a set of uv-tiles or frames, such as `wood.1012.png` for `wood.<UDIM>.png`. */
export function expandMarkers(path: string, { frame = 0, u = 0, v = 0 } = {}): string {
  return path.replace(/<UDIM>|<UVTILE([01])>|<(#+)>/g, (marker, origin?: string, digits?: string) => {
    const fits = digits ? frame >= 0 && String(frame).length <= digits.length : origin || (u >= 0 && u < 10 && v >= 0);
    if (!fits)
      refuse('wrong-type', `${marker} cannot stand for ${digits ? `the frame ${frame}` : `the tile ${u}, ${v}`}`);
    if (digits) return String(frame);
    return origin ? `_u${u + Number(origin)}_v${v + Number(origin)}` : String(1001 + u + 10 * v);
  });
}
