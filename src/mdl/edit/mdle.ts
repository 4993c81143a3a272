import { createHash } from 'node:crypto';
import { extname, join } from 'node:path';
import { fail } from '../../io/diagnostics.js';
import { checkWritable } from '../../io/files.js';
import type { Definition } from '../check/definition.js';
import type { ModuleLibrary } from '../modules/library.js';
import { withImports } from '../modules/loader.js';
import type { Expression } from '../tree.js';
import { returnAnnotationsOf } from './outline.js';
import { textAnnotation } from './print/annotations.js';
import { printVariant } from './print/declarations.js';
import { printWith } from './print/module.js';
import { findThumbnail } from './thumbnail.js';
import { verify } from './transform.js';
import { writeContainer } from './zip.js';

// An MDLE file (appendix D of the specification): one material or function with all that it needs.

const MARKER = Buffer.from('MDLE\0\x01\0\0', 'latin1');
const HASH_FIELD = 0x444d;
/** The first version with MDLE files, and with `anno::origin`. */
const FIRST_VERSION = 5;

const md5 = (bytes: Uint8Array): Buffer => createHash('md5').update(bytes).digest();

/** `args` become the defaults of `main`, a variant of `prototype`. Every parameter must end up with one. */
export function writeMdle(
  library: ModuleLibrary,
  prototype: Definition,
  args: readonly (Expression | undefined)[],
  file: string,
): void {
  if (!/\.mdle$/.test(file)) fail(`'${file}' must end in .mdle`);
  checkWritable(file);
  const { module, name, returnType } = prototype;
  const members = new Map<string, Uint8Array>();
  const named = prototype.annotations.find((each) => each.name === '::anno::thumbnail');
  const annotations = prototype.annotations.filter((each) => each !== named && each.name !== '::anno::hidden');
  if (!annotations.some((each) => each.name === '::anno::origin'))
    annotations.push(textAnnotation('origin', module.qualify(name)));
  const thumbnail = findThumbnail(library, module, name, named?.args[0].value as string | undefined);
  if (thumbnail) {
    const path = `thumbnails/main.main${extname(thumbnail.path).toLowerCase()}`;
    members.set(path, thumbnail.read());
    annotations.push(textAnnotation('thumbnail', `./${path}`));
  }

  const versions = withImports(module).flatMap(({ builtin, version }) => (builtin ? [] : version));
  const version = Math.max(FIRST_VERSION, ...versions);
  const inside = join(file, 'main.mdl');
  const placement = { file: inside, resources: 'copy', copyFolder: 'resources', complete: true } as const;
  const { text, copies } = printWith({ ...placement, library, version, inlines: () => true }, (writer) => {
    const entry = writer.entry(file, 'main');
    entry.exported = true;
    const variant = { prototype, returnType, args, annotations, returnAnnotations: returnAnnotationsOf(prototype) };
    writer.declare(file, entry, () => printVariant(writer, entry, variant));
    return {};
  });
  verify(library, '::main', text, inside, library.search.placeOf(inside, false));
  members.set('main.mdl', Buffer.from(text));
  for (const [path, resource] of copies) members.set(path, resource.read());

  const hashes = new Map([...members].map(([path, bytes]) => [path, md5(bytes)]));
  const sorted = [...hashes].map(([path, hash]) => [Buffer.from(path), hash]).sort(([a], [b]) => Buffer.compare(a, b));
  const header = Buffer.concat([MARKER, md5(Buffer.concat(sorted.flat()))]);
  writeContainer(file, header, members, (path) => ({ [HASH_FIELD]: hashes.get(path) as Buffer }));
}
