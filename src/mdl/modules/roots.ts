import { readdirSync, realpathSync, type Stats, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Span } from '../../io/diagnostics.js';
import { readBytes } from '../../io/files.js';
import { inHome } from '../../io/home.js';
import { Container } from './container.js';

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    // A path that runs through a file or a forbidden folder leads to nothing that can be used.
    return undefined;
  }
}

export function isFile(path: string): boolean {
  return statOf(path)?.isFile() ?? false;
}

export function isFolder(path: string): boolean {
  return statOf(path)?.isDirectory() ?? false;
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}

/** A file on disk or in a container. */
export interface Entry {
  /** For messages. */
  readonly path: string;
  /** The same for every way to the file. */
  identity(): string;
  read(at?: Span): Uint8Array;
}

/** A tree of files in which modules and resources are found by the names on the way to them. */
export interface Root {
  readonly path: string;
  find(names: readonly string[]): Entry | undefined;
  /** The files and folders in a folder. */
  list(names: readonly string[]): string[];
}

export class ContainerRoot implements Root {
  private opened?: Container;

  constructor(readonly path: string) {}

  get container(): Container {
    this.opened ??= new Container(this.path);
    return this.opened;
  }

  find(names: readonly string[]): Entry | undefined {
    const { container, path } = this;
    const name = names.join('/');
    if (!container.members.has(name)) return undefined;
    return {
      path: `${path}:${name}`,
      identity: () => `${realpathSync(path)}:${name}`,
      read: () => container.read(name),
    };
  }

  list(names: readonly string[]): string[] {
    const prefix = names.map((name) => `${name}/`).join('');
    const inside = [...this.container.members.keys()].filter((name) => name.startsWith(prefix));
    return [...new Set(inside.map((name) => name.slice(prefix.length).split('/')[0]))].sort();
  }
}

/** A folder, together with the archives at its top: `a.b.mdr` holds the package `a/b` and the module `a/b.mdl`. */
export class FolderRoot implements Root {
  private archives?: { readonly names: readonly string[]; readonly root: ContainerRoot }[];

  constructor(readonly path: string) {}

  private archivesOn(names: readonly string[]): { names: readonly string[]; root: ContainerRoot }[] {
    this.archives ??= namesIn(this.path)
      .filter((name) => name.endsWith('.mdr'))
      .map((name) => ({ names: name.split('.').slice(0, -1), root: new ContainerRoot(join(this.path, name)) }));
    // Beside the module `a/b.mdl` an archive may hold its thumbnails and translations, such as `a/b.gold.png`.
    const agrees = (name: string, i: number): boolean => i >= names.length || names[i].split('.')[0] === name;
    return this.archives.filter((archive) => archive.names.every(agrees));
  }

  find(names: readonly string[]): Entry | undefined {
    const path = join(this.path, ...names);
    if (isFile(path)) return { path, identity: () => realpathSync(path), read: (at) => readBytes(path, at) };
    for (const archive of this.archivesOn(names)) {
      const entry = archive.names.length <= names.length ? archive.root.find(names) : undefined;
      if (entry) return entry;
    }
    return undefined;
  }

  list(names: readonly string[]): string[] {
    const archived = this.archivesOn(names).flatMap((archive) =>
      archive.names.length > names.length + 1 ? archive.names[names.length] : archive.root.list(names),
    );
    return [...new Set([...namesIn(join(this.path, ...names)), ...archived])];
  }
}

/** MDL_USER_PATH and MDL_SYSTEM_PATH; where one is not set, the folder of the specification's appendix F if it exists. */
export function environmentPaths(): string[] {
  const { MDL_USER_PATH, MDL_SYSTEM_PATH, PROGRAMDATA } = process.env;
  const system: Partial<Record<NodeJS.Platform, string>> = {
    win32: join(PROGRAMDATA ?? 'C:\\ProgramData', 'NVIDIA Corporation', 'mdl'),
    darwin: '/Library/Application Support/NVIDIA Corporation/mdl',
  };
  const paths = (variable: string | undefined, usual: string[]): string[] =>
    variable?.split(delimiter).filter(Boolean) ?? usual.filter(isFolder);
  return [
    ...paths(MDL_USER_PATH, inHome('Documents', 'mdl')),
    ...paths(MDL_SYSTEM_PATH, [system[process.platform] ?? '/opt/nvidia/mdl']),
  ];
}
