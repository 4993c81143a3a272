import { classOfWord } from '../../syntax/words.js';

/** Whether a word can be a name in a version of MDL. */
export function isIdentifier(word: string, version?: number): boolean {
  return /^[A-Za-z]\w*$/.test(word) && !classOfWord(word, version);
}

/** A name, changed if a version has reserved it. */
export function unreserved(name: string, version: number): string {
  return classOfWord(name, version) ? `${name}_` : name;
}

/** The first of `name`, `name_2`, `name_3`, … that is free. */
export function freeName(name: string, isTaken: (name: string) => boolean): string {
  let free = name;
  for (let i = 2; isTaken(free); i++) free = `${name}_${i}`;
  return free;
}

/** A string literal. JSON's escapes are MDL's too. */
export function quote(text: string): string {
  return JSON.stringify(text);
}
