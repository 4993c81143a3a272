import { writeSync } from 'node:fs';

/** Where content goes as it is made. A `Writer` is one. */
export interface Sink {
  /** In bytes from the start. */
  readonly position: number;
  /** The bytes may be overwritten as soon as this returns. */
  write(bytes: Uint8Array): void;
  seek(position: number): void;
}

export class FileSink implements Sink {
  position = 0;

  constructor(private readonly file: number) {}

  write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; )
      done += writeSync(this.file, bytes, done, bytes.length - done, this.position + done);
    this.position += bytes.length;
  }

  seek(position: number): void {
    this.position = position;
  }
}
