import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { fail } from '../io/diagnostics.js';
import { causeOf } from '../io/files.js';
import type { ByteSource } from './decoding.js';

const MAX_FILE_BYTES = 2 ** 31 - 1;

export function sourceInMemory(bytes: Uint8Array): ByteSource {
  return (position = 0, length = Infinity) => bytes.subarray(position, position + length);
}

function readPart(path: string, position: number, length: number): Uint8Array {
  const file = openSync(path, 'r');
  try {
    const { size } = fstatSync(file);
    if (size > MAX_FILE_BYTES) throw new Error('it exceeds the limit of 2 GiB for a file');
    const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, size - position)));
    let done = 0;
    for (let count = 1; done < bytes.length && count > 0; done += count) {
      count = readSync(file, bytes, done, bytes.length - done, position + done);
    }
    return bytes.subarray(0, done);
  } finally {
    closeSync(file);
  }
}

/** Reads only the parts that are asked for, and keeps neither them nor the file open. */
export function sourceOnDisk(path: string): ByteSource {
  return (position = 0, length = Infinity) => {
    try {
      return readPart(path, position, length);
    } catch (error) {
      fail(`cannot read '${path}': ${causeOf(error)}`);
    }
  };
}
