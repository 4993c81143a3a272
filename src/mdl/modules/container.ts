import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import zlib from 'node:zlib';
import { fail, InputError } from '../../io/diagnostics.js';
import { causeOf } from '../../io/files.js';
import { describeImpostor } from '../../io/text.js';

// An archive (.mdr) or an MDLE file is a ZIP file behind a short header. Archives run to gigabytes, so this reads
// only the directory and the members asked for, which the ZIP libraries that work synchronously cannot do.

const END_OF_DIRECTORY = Buffer.from('PK\x05\x06', 'latin1');
const DIRECTORY_ENTRY = 0x02014b50;
const LOCAL_HEADER = 0x04034b50;
const MEMBER_LIMIT = 2 ** 30;

interface Member {
  readonly offset: number;
  readonly method: number;
  readonly storedSize: number;
  readonly size: number;
  readonly checksum: number;
}

type Reader = (position: number, length: number) => Buffer;

export class Container {
  /** By their paths, with `/` between folders. */
  readonly members = new Map<string, Member>();

  constructor(readonly path: string) {
    this.withFile((read, size) => this.readDirectory(read, size));
  }

  private withFile<T>(use: (read: Reader, size: number) => T): T {
    let file: number | undefined;
    try {
      file = openSync(this.path, 'r');
      const { size } = fstatSync(file);
      return use((position, length) => {
        if (position < 0 || position + length > size) throw new RangeError();
        const bytes = Buffer.alloc(length);
        readSync(file as number, bytes, 0, length, position);
        return bytes;
      }, size);
    } catch (error) {
      if (error instanceof InputError) throw error;
      return fail(
        'syscall' in (error as Error) ? `cannot read it: ${causeOf(error)}` : 'this container is damaged',
        this.path,
      );
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }

  private readDirectory(read: Reader, fileSize: number): void {
    const tailStart = Math.max(0, fileSize - 0xffff - 22);
    const tail = read(tailStart, fileSize - tailStart);
    const end = tail.lastIndexOf(END_OF_DIRECTORY);
    if (end < 0) {
      const head = read(0, Math.min(fileSize, 512));
      const cut = /^(MDR\0|MDLE|PK)/.test(head.toString('latin1'));
      fail(
        `this is ${describeImpostor(head) ?? (cut ? 'a container that was cut short' : 'not an MDL archive or MDLE file')}`,
        this.path,
      );
    }
    const size = tail.readUInt32LE(end + 12);
    const start = tailStart + end - size;
    // Offsets count from the start of the ZIP data or of the file, as the writer chose.
    const base = start - tail.readUInt32LE(end + 16);
    const directory = read(start, size);
    for (let at = 0; at < size; ) {
      if (directory.readUInt32LE(at) !== DIRECTORY_ENTRY) throw new RangeError();
      const nameEnd = at + 46 + directory.readUInt16LE(at + 28);
      const name = directory.toString('utf8', at + 46, nameEnd).replaceAll('\\', '/');
      if (!name.endsWith('/')) {
        this.members.set(name, {
          method: directory.readUInt16LE(at + 10),
          checksum: directory.readUInt32LE(at + 16),
          storedSize: directory.readUInt32LE(at + 20),
          size: directory.readUInt32LE(at + 24),
          offset: base + directory.readUInt32LE(at + 42),
        });
      }
      at = nameEnd + directory.readUInt16LE(at + 30) + directory.readUInt16LE(at + 32);
    }
  }

  read(name: string): Buffer {
    const { offset, method, storedSize, size, checksum } = this.members.get(name) as Member;
    if (method !== 0 && method !== 8) fail(`'${name}' is compressed by a method other than Deflate`, this.path);
    if (size > MEMBER_LIMIT) fail(`'${name}' is larger than 1 GiB`, this.path);
    return this.withFile((read) => {
      const header = read(offset, 30);
      if (header.readUInt32LE(0) !== LOCAL_HEADER) throw new RangeError();
      const stored = read(offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28), storedSize);
      const bytes = method === 0 ? stored : zlib.inflateRawSync(stored, { maxOutputLength: size + 1 });
      // zlib.crc32 came with Node 20.15.
      if (bytes.length !== size || (zlib.crc32?.(bytes) ?? checksum) !== checksum)
        fail(`'${name}' in it is damaged`, this.path);
      return bytes;
    });
  }
}
