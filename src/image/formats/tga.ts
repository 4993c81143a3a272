// Truevision TGA: true color, grey or color-mapped, plain or run-length encoded.
import type { Canvas } from '../canvas.js';
import { ByteReader, type ByteSource, checkSize, type Encoded, flipRows, refuse } from '../decoding.js';
import {
  applyPalette,
  BGR_555_MASKS,
  BGR_MASKS,
  BGRA_MASKS,
  type BitFields,
  readBitFields,
  shapeOfFields,
} from './bit-fields.js';

const [MAPPED, GREY, RUN_LENGTH] = [1, 3, 8];
const HEADER_BYTES = 18;

/** The format has no signature, so this asks whether the header makes sense. */
export function isTga(bytes: Uint8Array): boolean {
  return bytes[1] <= 1 && [1, 2, 3, 9, 10, 11].includes(bytes[2]) && [8, 15, 16, 24, 32].includes(bytes[16]);
}

function fieldsOf(bits: number, grey: boolean): BitFields {
  const color = bits === 32 ? BGRA_MASKS : bits === 24 ? BGR_MASKS : BGR_555_MASKS;
  return { bytesPerPixel: Math.ceil(bits / 8), masks: bits === 8 ? [0xff] : grey ? [0xff, 0xff00] : color };
}

function expandRuns(reader: ByteReader, pixels: number, size: number): ByteReader {
  const bytes = new Uint8Array(pixels * size);
  for (let to = 0; to < bytes.length; ) {
    const header = reader.u8();
    const length = ((header & 127) + 1) * size;
    const period = header & 128 ? size : length;
    const from = reader.skip(period);
    for (let i = 0; i < length; i++) bytes[to++] = reader.bytes[from + (i % period)];
  }
  return new ByteReader(bytes);
}

function mirror({ width, channels, data }: Canvas): void {
  for (let at = 0; at < data.length; at += width * channels) data.subarray(at, at + width * channels).reverse();
  for (let at = 0; at < data.length; at += channels) data.subarray(at, at + channels).reverse();
}

export function openTga(source: ByteSource): Encoded {
  const header = new ByteReader(source(0, HEADER_BYTES));
  const [idLength, hasMap, type] = header.take(3);
  const [firstIndex, mapLength, mapBits] = [header.u16(), header.u16(), header.u8()];
  header.skip(4);
  const [width, height, bits, descriptor] = [header.u16(), header.u16(), header.u8(), header.u8()];
  checkSize(width, height);

  const mapped = (type & 7) === MAPPED;
  const mapFields = fieldsOf(mapBits, false);
  const fields = mapped && bits === 16 ? { bytesPerPixel: 2, masks: [0xffff] } : fieldsOf(bits, (type & 7) === GREY);
  if (mapped && !(hasMap && mapLength && fields.masks.length === 1))
    refuse('it is color-mapped, but has no usable map');
  const shape = { width, height, ...shapeOfFields(mapped ? mapFields : fields) };

  const decode = (): Canvas['data'] => {
    const reader = new ByteReader(source(HEADER_BYTES + idLength));
    const palette = hasMap && mapLength ? readBitFields(reader, mapFields, mapLength, 1) : undefined;
    const body = type & RUN_LENGTH ? expandRuns(reader, width * height, fields.bytesPerPixel) : reader;
    const stored = readBitFields(body, fields, width, height).data;
    const data = mapped && palette ? applyPalette(stored, palette, firstIndex) : stored;
    if (!(descriptor & 0x20)) flipRows(data, height);
    if (descriptor & 0x10) mirror({ ...shape, data });
    return data;
  };
  return { ...shape, decode };
}
