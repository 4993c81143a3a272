// PBM, PGM and PPM: bitmaps, grey and RGB, as text (P1 to P3) or as bytes (P4 to P6).
import { type Canvas, SAMPLE_ARRAYS } from '../canvas.js';
import { ONE } from '../channels.js';
import { ByteReader, type ByteSource, checkSize, type Encoded, fromHead, refuse, truncated } from '../decoding.js';

const [NEWLINE, RETURN, SPACE, COMMENT, ZERO] = [10, 13, 32, 35, 48];

const isDigit = (code: number): boolean => code >= ZERO && code <= ZERO + 9;

/** The next character, where a comment counts as the end of its line. */
function nextCharacter(reader: ByteReader): number {
  let code = reader.u8();
  if (code === COMMENT) while (code !== NEWLINE && code !== RETURN) code = reader.u8();
  return code;
}

function firstDigit(reader: ByteReader): number {
  let code = nextCharacter(reader);
  while (code <= SPACE) code = nextCharacter(reader);
  return isDigit(code) ? code - ZERO : refuse('it has other text where a number belongs; the file is damaged');
}

function readNumber(reader: ByteReader): number {
  let number = firstDigit(reader);
  while (isDigit(reader.bytes[reader.position])) number = 10 * number + reader.u8() - ZERO;
  return number;
}

/** Gives the samples one by one. In a bitmap, 1 is black, and each row starts with a new byte. */
function sampleReader(reader: ByteReader, kind: number, width: number, largest: number): (index: number) => number {
  if (kind === 1) return () => Math.abs(1 - firstDigit(reader));
  if (kind <= 3) return () => readNumber(reader);
  if (kind > 4) return largest > 255 ? () => reader.u16() : () => reader.u8();
  let byte = 0;
  return (index) => {
    const bit = (index % width) & 7;
    if (bit === 0) byte = reader.u8();
    return 1 - ((byte >> (7 - bit)) & 1);
  };
}

export function openNetpbm(source: ByteSource): Promise<Encoded> {
  return fromHead(source, (head) => {
    const header = new ByteReader(head, 2);
    const kind = head[1] - ZERO;
    const [width, height] = [readNumber(header), readNumber(header)];
    const largest = kind % 3 === 1 ? 1 : readNumber(header);
    nextCharacter(header);
    checkSize(width, height);
    if (!(largest >= 1 && largest <= 65535)) refuse(`its header gives ${largest} as the largest value`);
    const channels = kind % 3 === 0 ? 3 : 1;
    const type = largest > 255 ? 'short' : 'byte';

    const decode = (): Canvas['data'] => {
      const body = new ByteReader(source(header.position), 0, false);
      const count = width * height * channels;
      if (body.remaining < (kind === 4 ? count / 8 : count)) truncated();
      if (kind > 4 && largest === 255) return new Uint8Array(body.take(count));
      const [data, read] = [new SAMPLE_ARRAYS[type](count), sampleReader(body, kind, width, largest)];
      const scale = ONE[type] / largest;
      for (let i = 0; i < count; i++) data[i] = Math.min(read(i), largest) * scale + 0.5;
      return data;
    };
    return { width, height, channels, type, decode };
  });
}
