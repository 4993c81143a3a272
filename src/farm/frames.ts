import { basename, extname } from 'node:path';

/** From `first` to `last`, both included. */
export interface Frames {
  readonly first: number;
  readonly last: number;
}

export const MAX_FRAME = 9_999_999;

/** The number takes the place of the last run of # in the file's name, or stands before its extension. */
export function framePath(path: string, frame: number): string {
  const name = basename(path);
  const stem = name.slice(0, name.length - extname(name).length);
  const [, before, marks, after] = /^(.*?)(#+)([^#]*)$/s.exec(name) ?? ['', `${stem}.`, '####', extname(name)];
  return path.slice(0, path.lastIndexOf(name)) + before + String(frame).padStart(marks.length, '0') + after;
}

export function framesIn({ first, last }: Frames): number[] {
  return Array.from({ length: last - first + 1 }, (_, i) => first + i);
}
