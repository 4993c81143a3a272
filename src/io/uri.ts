import { dirname, isAbsolute, join } from 'node:path';

/** A URI reference for a file's name. `C:\a` gives `file:///C:/a`, and `\\host\share` gives `file://host/share`. */
export function filenameToUri(filename: string): string {
  const path = filename.replaceAll('\\', '/');
  const encode = (text: string): string => text.split('/').map(encodeURIComponent).join('/');
  if (/^[a-z]:\//i.test(path)) return `file:///${path.slice(0, 2)}${encode(path.slice(2))}`;
  if (path.startsWith('//')) return `file:${encode(path)}`;
  return path.startsWith('/') ? `file://${encode(path)}` : encode(path);
}

/** The name of the file that a URI reference means, with forward slashes. Other schemes than `file` have none. */
export function uriToFilename(uri: string): string | undefined {
  if (/^(?!file:)[a-z][a-z\d+.-]+:/i.test(uri)) return undefined;
  const path = uri
    .replaceAll('\\', '/')
    .replace(/^file:(\/\/(localhost)?(?=\/))?/i, '')
    .replace(/^\/(?=[a-z]:\/)/i, '');
  // Programs often leave a percent sign unescaped.
  return path.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

/** A path that the file `parent` gives. Backslashes count as slashes, so a file from Windows opens anywhere. */
export function pathFrom(parent: string, given: string): string {
  const path = given.replaceAll('\\', '/');
  return isAbsolute(path) ? path : join(dirname(parent), path);
}

export function toDataUri(bytes: Uint8Array, type: string = 'application/octet-stream'): string {
  return `data:${type};base64,${Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64')}`;
}

/** The content of a `data:` URI in base 64, or nothing for any other text. */
export function fromDataUri(uri: string): Buffer | undefined {
  const head = /^data:[^,]{0,200};base64,/i.exec(uri);
  return head ? Buffer.from(uri.slice(head[0].length), 'base64') : undefined;
}
