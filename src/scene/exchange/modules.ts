// How a written file reaches the MDL modules and the resources that its calls need.
import { basename, dirname, join, relative } from 'node:path';
import type { ExportContext } from './export.js';
import { unpackedAround } from './unpack.js';

/** A path for the written file to give. What came out of another scene's file is put beside it. */
export function reach(context: ExportContext, path: string): string {
  const packed = unpackedAround(path);
  if (!packed) return context.pathTo(path);
  if (context.inMemory) context.fail('MDL modules that came inside a file can be exported to a file only');
  const folder = basename(packed.folder);
  const [[first, attached]] = [...packed.files].map(([name, bytes]) => [
    name,
    context.attachAs(join(folder, name), bytes),
  ]);
  return join(dirname(attached), relative(dirname(join(packed.folder, first)), path)).replaceAll('\\', '/');
}

/** The extension that an embedded file's content calls for. */
export function extensionOf(bytes: Uint8Array): string {
  const head = String.fromCharCode(...bytes.subarray(0, 12));
  const known = Object.entries({
    '.png': /^\x89PNG/,
    '.jpg': /^\xff\xd8/,
    '.webp': /^RIFF....WEBP/s,
    '.avif': /^....ftypavi[fs]/s,
    '.ktx2': /^\xabKTX 20/,
    '.dds': /^DDS /,
    '.exr': /^v\/1/,
    '.hdr': /^#\?/,
    '.mbsdf': /^NVIDIA ARC/,
    '.ies': /^IES|^TILT/,
  });
  return known.find(([, magic]) => magic.test(head))?.[0] ?? '.bin';
}
