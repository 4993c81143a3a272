// GLB: a header of 12 bytes, a chunk of JSON, and perhaps a chunk of binary data.
import { fail } from '../../../io/diagnostics.js';
import type { Reader } from '../../../io/reader.js';
import type { Writer } from '../../../io/writer.js';

const [MAGIC, JSON_CHUNK, BINARY_CHUNK] = ['glTF', 'JSON', 'BIN\0'];

export function isGlb(reader: Reader): boolean {
  return reader.bytes.toString('latin1', 0, 4) === MAGIC;
}

export function readGlb(reader: Reader): { json: Buffer; binary?: Buffer } {
  const header = reader.read(12);
  const [version, length] = [header.readUInt32LE(4), header.readUInt32LE(8)];
  if (version !== 2) fail(`this is a GLB file of version ${version}; only glTF 2 can be read`, reader.path);
  if (length > reader.bytes.length)
    fail(`the file is cut off: it has ${reader.bytes.length} of its ${length} bytes`, reader.path);
  const chunks = new Map<string, Buffer>();
  while (reader.position + 8 <= length) {
    const head = reader.read(8);
    chunks.set(head.toString('latin1', 4), reader.read(head.readUInt32LE(0)));
  }
  return {
    json: chunks.get(JSON_CHUNK) ?? fail('the file has no chunk of JSON', reader.path),
    binary: chunks.get(BINARY_CHUNK),
  };
}

export function writeGlb(writer: Writer, json: object, binary?: Uint8Array): void {
  const word = (value: number): void => {
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32LE(value);
    writer.write(bytes);
  };
  const chunk = (type: string, bytes: Uint8Array, filler: string): void => {
    word(bytes.length + (-bytes.length & 3));
    for (const part of [type, bytes, filler.repeat(-bytes.length & 3)]) writer.write(part);
  };
  writer.write(MAGIC);
  word(2);
  const lengthAt = writer.position;
  word(0);
  chunk(JSON_CHUNK, Buffer.from(JSON.stringify(json)), ' ');
  if (binary) chunk(BINARY_CHUNK, binary, '\0');
  writer.seek(lengthAt);
  word(writer.bytes.length);
}
