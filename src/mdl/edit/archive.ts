import { basename, dirname, join } from 'node:path';
import { fail } from '../../io/diagnostics.js';
import { checkWritable } from '../../io/files.js';
import type { Unit } from '../check/unit.js';
import { Container } from '../modules/container.js';
import type { ModuleLibrary } from '../modules/library.js';
import type { Entry, Root } from '../modules/roots.js';
import { fileOfModule, joinName } from '../names.js';
import { isMaterial } from '../types.js';
import { outlineOf } from './outline.js';
import { isIdentifier } from './print/spelling.js';
import { type TransformOptions, transformModule, verify } from './transform.js';
import { writeContainer } from './zip.js';

// An archive (appendix C of the specification): a package, a module, or both of one name.

/** The fields of a manifest that do not follow from the modules, such as `version`, `author` and `description`. */
export type Manifest = Readonly<Record<string, string | readonly string[]>>;

const MARKER = Buffer.from('MDR\0\0\x01\0\0', 'latin1');
const FOLDER_DEPTH_LIMIT = 40;

function exportsOf(unit: Unit, module: string): [string, string][] {
  return [...unit.scope.names].flatMap(([name, { exported, entity: resolve }]): [string, string][] => {
    const entity = resolve();
    const field = (kind: string): [string, string][] => (exported ? [[`exports.${kind}`, `${module}::${name}`]] : []);
    if (entity.kind === 'function') return field(isMaterial(entity.list[0].returnType) ? 'material' : 'function');
    if (entity.kind === 'annotation') return field('annotation');
    if (entity.kind === 'type') return entity.type.name.endsWith(`::${name}`) ? field(entity.type.kind) : [];
    if (entity.kind !== 'constant') return [];
    const { type } = entity.value;
    return type.kind === 'enum' && type.values.some((value) => value.name === name) ? [] : field('const');
  });
}

/** The other archives that some modules import from, each with its version. */
function dependenciesOf(units: readonly Unit[]): string[] {
  const imported = units.flatMap(({ imports }) => imports).filter((unit) => !units.includes(unit));
  const archives = new Set(imported.flatMap(({ path }) => /^(.*\.mdr):/s.exec(path)?.[1] ?? []));
  return [...archives].map((path) => {
    const archive = new Container(path);
    const manifest = archive.members.has('MANIFEST') ? archive.read('MANIFEST').toString() : '';
    return `${basename(path, '.mdr')} ${/^version\s*=\s*"(.*)"/m.exec(manifest)?.[1] ?? '0.0.0'}`;
  });
}

function printManifest(modules: ReadonlyMap<string, Unit>, { version = '1.0.0', ...given }: Manifest): string {
  if (!/^\d+\.\d+\.\d+(-[\w.-]+)?$/.test(String(version))) fail(`an archive's version is like 1.2.3, not '${version}'`);
  const bad = Object.keys(given).find(
    (key) => !/^[A-Za-z]\w*(\.[A-Za-z]\w*)*$/.test(key) || /^(mdl|module|exports\..*)$/.test(key),
  );
  if (bad !== undefined) fail(`a manifest cannot be given the field '${bad}'`);
  const units = [...modules.values()];
  const fields = [
    ['mdl', `1.${Math.max(0, ...units.map((unit) => unit.version))}`],
    ['version', String(version)],
    ...dependenciesOf(units).map((dependency) => ['dependency', dependency]),
    ...[...modules.keys()].map((name) => ['module', name]),
    ...[...modules].flatMap(([name, unit]) => exportsOf(unit, name)),
    ...Object.entries(given).flatMap(([key, values]) => [values].flat().map((value) => [key, value])),
  ];
  const escaped = (value: string): string => value.replace(/["\\]/g, '\\$&').replace(/\r?\n|\r/g, '\\n');
  return fields.map(([key, value]) => `${key}="${escaped(value)}"\n`).join('');
}

function writeArchive(
  file: string,
  modules: ReadonlyMap<string, Unit>,
  files: [string, Uint8Array][],
  manifest: Manifest,
): void {
  writeContainer(file, MARKER, new Map([['MANIFEST', Buffer.from(printManifest(modules, manifest))], ...files]));
}

/** The package or module that an archive's name promises. */
function namesOfArchive(file: string): string[] {
  const names = basename(file, '.mdr').split('.');
  if (!names.every((name) => isIdentifier(name)))
    fail(`an archive is named after what it holds, as in vendor.metals.mdr; '${basename(file)}' is not such a name`);
  return names;
}

function* filesBelow(root: Root, folder: readonly string[]): Iterable<[string[], Entry]> {
  if (folder.length > FOLDER_DEPTH_LIMIT)
    fail(`'${join(root.path, ...folder)}' is too deep; is a link going in a circle?`);
  for (const name of root.list(folder).filter((each) => !each.startsWith('.') && !each.endsWith('.mdr'))) {
    const entry = root.find([...folder, name]);
    if (entry) yield [[...folder, name], entry];
    else yield* filesBelow(root, [...folder, name]);
  }
}

/** An archive of a package and of the module of its name, as they are in the first search root that has either. */
export function packPackage(
  library: ModuleLibrary,
  names: readonly string[],
  file: string,
  manifest: Manifest = {},
): void {
  if (namesOfArchive(file).join() !== names.join())
    fail(`the archive of ${joinName(names)} must be named ${names.join('.')}.mdr`);
  checkWritable(file);
  const holds = (root: Root): boolean => root.list(names).length > 0 || !!root.find(fileOfModule(names));
  const root = library.search.roots().find(holds) ?? library.search.notFound(names);
  // Beside the module lie its thumbnails and translations.
  const parent = names.slice(0, -1);
  const beside = root
    .list(parent)
    .filter((name) => name.startsWith(`${names.at(-1)}.`) && /\.(mdl|png|jpe?g|exr|xlf)$/.test(name));
  const entries = [
    ...beside.flatMap((name) =>
      [root.find([...parent, name])].flatMap((entry) => (entry ? [[[...parent, name], entry] as const] : [])),
    ),
    ...filesBelow(root, names),
  ];
  const packed = new Set(entries.map(([, { path }]) => path));
  const modules = new Map<string, Unit>();
  for (const [way] of entries.filter(([each]) => each.at(-1)?.endsWith('.mdl'))) {
    const name = joinName(way.with(-1, basename(way.at(-1) as string, '.mdl')));
    const unit = library.load(name) as Unit;
    modules.set(name, unit);
    const outside = [
      ...[...unit.resources].filter(
        ({ path, files }) => !path.startsWith('/') && files.some((each) => !packed.has(each.path)),
      ),
      ...outlineOf(unit).imports.flatMap(({ syntax, unit: { path, builtin } }) =>
        syntax.path.anchor === 'strict' && !builtin && !packed.has(path) ? { path, span: syntax.path.span } : [],
      ),
    ];
    if (outside.length > 0)
      fail(`'${outside[0].path}' lies outside the archive, and so needs an absolute path`, outside[0].span);
  }
  writeArchive(
    file,
    modules,
    entries.map(([way, entry]) => [way.join('/'), entry.read()]),
    manifest,
  );
}

/** An archive of one module, rewritten to have the archive's name and its resources in the package of that name. */
export function packModule(library: ModuleLibrary, unit: Unit, file: string, options: TransformOptions): void {
  const names = namesOfArchive(file);
  const way = fileOfModule(names);
  const inside = join(dirname(file), ...way);
  const placement = {
    file: inside,
    imports: 'absolute',
    resources: 'copy',
    copyFolder: names.at(-1),
    complete: true,
  } as const;
  const { text, copies } = transformModule(library, unit, { ...options, ...placement });
  const written = verify(library, joinName(names), text, inside, library.search.placeOf(inside, false));
  const resources = [...copies].map(([path, each]): [string, Uint8Array] => [
    [...way.slice(0, -1), path].join('/'),
    each.read(),
  ]);
  writeArchive(file, new Map([[written.name, written]]), [[way.join('/'), Buffer.from(text)], ...resources], {});
}
