import { join } from 'node:path';
import { type Diagnostic, fail } from '../../io/diagnostics.js';
import { describeImpostor } from '../../io/text.js';
import type { Resource, ResourceFile } from '../tree.js';
import { type Entry, isFile, type Root } from './roots.js';

// Finds the files that a resource's path names (sections 2.2 and 2.3 of the specification).

const MARKER = /(<UDIM>|<UVTILE[01]>|<#+>)/;

/** One place where a resource may be. */
export interface Candidate {
  readonly root: Root;
  readonly names: readonly string[];
}

interface Found {
  readonly files: readonly ResourceFile[];
  /** The names differ from those asked for in letter case, or in how their accents are composed. */
  readonly otherCase: boolean;
}

function markersIn(path: string): { tiled: boolean; animated: boolean } {
  return { tiled: /<UDIM>|<UVTILE[01]>/.test(path), animated: /<#+>/.test(path) };
}

/** The names along a path, with `.` and `..` resolved. Those that lead above the start stay. */
export function namesAlong(folder: readonly string[], path: string): string[] {
  const names = [...folder];
  for (const name of path.split(/[/\\]/)) {
    if (name === '..' && names.length > 0 && names.at(-1) !== '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return names;
}

function patternOf(name: string, flags: string): RegExp {
  const parts = name.split(MARKER).map((part, i) => {
    if (i % 2 === 0) return part.replace(/[^\w]/g, '\\$&');
    if (part === '<UDIM>') return '(?<udim>(?!1000)[1-9]\\d{3})';
    return part.startsWith('<UVTILE') ? '_u(?<u>-?\\d+)_v(?<v>-?\\d+)' : `(?<frame>\\d{1,${part.length - 2}})`;
  });
  return new RegExp(`^${parts.join('')}$`, flags);
}

function fileOf(entry: Entry, u: number, v: number, frame: number): ResourceFile {
  const read = (): Uint8Array => {
    const bytes = entry.read();
    const impostor = describeImpostor(bytes);
    return impostor ? fail(`'${entry.path}' is ${impostor}`) : bytes;
  };
  return { path: entry.path, u, v, frame, onDisk: isFile(entry.path), read };
}

function filesIn(root: Root, folder: readonly string[], name: string, anyCase: boolean): ResourceFile[] {
  if (!anyCase && !MARKER.test(name)) {
    const entry = root.find([...folder, name]);
    return entry ? [fileOf(entry, 0, 0, 0)] : [];
  }
  const pattern = anyCase ? patternOf(name.normalize(), 'i') : patternOf(name, '');
  const origin = name.includes('<UVTILE1>') ? 1 : 0;
  const files = root.list(folder).flatMap((listed) => {
    const matched = pattern.exec(anyCase ? listed.normalize() : listed);
    const entry = matched && root.find([...folder, listed]);
    if (!entry) return [];
    const { udim, u = origin, v = origin, frame = 0 } = matched.groups ?? {};
    const tile = Number(udim) - 1001;
    const [column, row] = udim ? [tile % 10, Math.floor(tile / 10)] : [Number(u) - origin, Number(v) - origin];
    return fileOf(entry, column, row, Number(frame));
  });
  return files.sort((a, b) => a.frame - b.frame || a.v - b.v || a.u - b.u);
}

const folded = (name: string): string => name.normalize().toLowerCase();

function folderInAnyCase(root: Root, names: readonly string[]): string[] {
  const folder: string[] = [];
  for (const name of names) {
    const listed = root.list(folder);
    folder.push(listed.includes(name) ? name : (listed.find((other) => folded(other) === folded(name)) ?? name));
  }
  return folder;
}

/** Why a path cannot name a resource, if it cannot. */
function describeBadPath(path: string): string | undefined {
  if (/\p{Cc}/u.test(path))
    return "it holds a control character; separate folders with '/', since '\\' starts an escape";
  const markers = path.split(MARKER).filter((_, i) => i % 2 === 1);
  const frames = markers.filter((marker) => marker.startsWith('<#')).length;
  return frames > 1 || markers.length - frames > 1 ? 'it has two markers of one kind' : undefined;
}

/** The files at the first candidate that has any. Other letter case counts only if no candidate has the exact one. */
export function findFiles(candidates: readonly Candidate[]): Found {
  for (const otherCase of [false, true]) {
    for (const { root, names } of candidates) {
      if (names.length === 0) continue;
      const folder = otherCase ? folderInAnyCase(root, names.slice(0, -1)) : names.slice(0, -1);
      const files = filesIn(root, folder, names[names.length - 1], otherCase);
      if (files.length > 0) return { files, otherCase };
    }
  }
  return { files: [], otherCase: false };
}

/** Two files of a set that claim the same tile and frame, as `a_u1_v1` and `a_u01_v01` do. */
function findRivals(files: readonly ResourceFile[]): [ResourceFile, ResourceFile] | undefined {
  const i = files.findIndex(
    (b, at) => at > 0 && (['u', 'v', 'frame'] as const).every((key) => files[at - 1][key] === b[key]),
  );
  return i < 0 ? undefined : [files[i - 1], files[i]];
}

/** A resource, and what there is to say about it. */
export function locateResource(
  request: Omit<Resource, 'files' | 'tiled' | 'animated'>,
  candidates: readonly Candidate[],
): { resource: Resource; remark?: Diagnostic } {
  const { path, span: at } = request;
  const fault = describeBadPath(path);
  const { files, otherCase } = findFiles(fault ? [] : candidates);
  const resource = { ...request, ...markersIn(path), files };
  const shown = path.replace(/\p{Cc}/gu, '?');
  if (files.length === 0) {
    const places = candidates.map(({ root, names }) => `looked for '${join(root.path, ...names)}'`);
    const nowhere = /^[/\\]/.test(path)
      ? "a path that starts with '/' is looked up in the search roots"
      : 'the path leads above the search root';
    const notes = fault ? [fault] : places.length > 0 ? places : [nowhere];
    return {
      resource,
      remark: { severity: 'warning', code: 'missing-resource', message: `cannot find '${shown}'`, at, notes },
    };
  }
  const rivals = findRivals(files);
  if (rivals) {
    const message = `'${shown}' could mean both '${rivals[0].path}' and '${rivals[1].path}'`;
    return { resource, remark: { severity: 'error', message, at } };
  }
  if (!otherCase) return { resource };
  const how = /\P{ASCII}/u.test(path) ? 'letter case or accents' : 'letter case';
  const message = `'${shown}' differs in ${how} from '${files[0].path}', which is used`;
  return { resource, remark: { severity: 'warning', message, at } };
}
