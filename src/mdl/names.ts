import { classOfWord } from './syntax/words.js';

/** A module's full name. A component that is no identifier is in single quotes, as MDL writes it. */
export function joinName(names: readonly string[]): string {
  const spell = (name: string): string =>
    /^[A-Za-z_]\w*$/.test(name) && !classOfWord(name, 0) ? name : `'${name.replace(/['\\]/g, '\\$&')}'`;
  return names.map((name) => `::${spell(name)}`).join('');
}

/** The components of a full name, whose quotes may be left out. */
export function splitName(name: string): string[] {
  const components = name.replace(/^::/, '').split('::');
  return components.map((text) => (/^'.+'$/.test(text) ? text.slice(1, -1).replace(/\\(['\\])/g, '$1') : text));
}

export function simpleName(fullName: string): string {
  return fullName.slice(fullName.lastIndexOf(':') + 1);
}

export function qualifierOf(fullName: string): string {
  return fullName.slice(0, Math.max(0, fullName.lastIndexOf('::')));
}

/** The way from a root to a module's file. */
export function fileOfModule(names: readonly string[], ending = '.mdl'): string[] {
  return [...names.slice(0, -1), `${names.at(-1)}${ending}`];
}

/** Whether a component could lead anywhere but into a folder or to a file of that name. */
export function isPlainName(name: string): boolean {
  return name !== '' && name !== '.' && name !== '..' && !/[/\\\0]/.test(name);
}
