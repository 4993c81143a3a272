// PNG, JPEG, WebP, AVIF, GIF and common TIFFs, through sharp. Stored values are kept: no color profile or orientation is
// applied.
import type { Metadata, Sharp } from 'sharp';
import { type Canvas, SAMPLE_ARRAYS, type Shape } from '../canvas.js';
import { fromInks, ONE } from '../channels.js';
import { alignedCopy, type ByteSource, checkSize, type Encoded, fromHead, ImageFault, refuse } from '../decoding.js';

const DEPTHS = { byte: 'uchar', short: 'ushort', half: 'float', float: 'float' } as const;
const TYPES: Record<string, Shape['type']> = { uchar: 'byte', ushort: 'short', float: 'float', double: 'float' };

function explain({ message }: Error): string {
  const cause = message.split('\n')[0].replace(/[:\s]+$/, '');
  if (/\bsharp\b/.test(cause)) return cause;
  if (/out of memory|insufficient memory|alloc|creating thread/i.test(message)) {
    return `there is not enough memory to decode it (${cause})`;
  }
  const unsupported = /Unsupported JPEG (data precision|process)|not (configured|implemented)|arithmetic coding/i;
  return `${unsupported.test(cause) ? 'its encoding is not supported' : 'the file is truncated or damaged'} (${cause})`;
}

function loadSharp(): Promise<typeof import('sharp').default> {
  return import('sharp').then(
    (loaded) => loaded.default,
    (error) => refuse(explain(error)),
  );
}

async function withSharp<T>(bytes: Uint8Array, use: (image: Sharp, metadata: Metadata) => T | Promise<T>): Promise<T> {
  const sharp = await loadSharp();
  try {
    const image = sharp(bytes, { ignoreIcc: true, limitInputPixels: false, unlimited: true, failOn: 'error' });
    return await use(image, await image.metadata());
  } catch (error) {
    throw error instanceof ImageFault ? error : new ImageFault(explain(error as Error));
  }
}

function shapeOf({ width, height, depth, channels: stored, space }: Metadata): Shape {
  checkSize(width, height);
  const type = TYPES[depth] ?? refuse(`samples of type ${depth} are not supported`);
  // libvips packs 8-bit Lab into four bytes. sharp keeps the alpha of grey only if that becomes RGB.
  const channels = space === 'cmyk' || (space === 'lab' && type === 'byte') ? stored - 1 : stored === 2 ? 4 : stored;
  if (channels > 4) refuse(`it has ${channels} channels, of which at most 4 are supported`);
  return { width, height, channels: channels as Shape['channels'], type };
}

function decodeWithSharp(bytes: Uint8Array): Promise<Canvas['data']> {
  return withSharp(bytes, async (image, metadata) => {
    const { type, channels } = shapeOf(metadata);
    const { space } = metadata;
    // Naming the file's own color space throughout keeps sharp from converting.
    const colored = type === 'short' ? 'rgb16' : 'srgb';
    const kept = space === 'lab' || space === 'labs' || metadata.channels === 2 ? colored : space;
    if (kept === space) image.pipelineColourspace(kept);
    const raw = await image.toColourspace(kept).raw({ depth: DEPTHS[type] }).toBuffer();
    const Samples = SAMPLE_ARRAYS[type];
    const isWhole = raw.byteLength === raw.buffer.byteLength;
    const data = new Samples(isWhole ? (raw.buffer as ArrayBuffer) : alignedCopy(raw));
    return space === 'cmyk' ? fromInks({ data, channels: channels + 1 }, ONE[type], channels === 4) : data;
  });
}

/** For a file whose shape is known. sharp must be loaded here before another thread may decode with it. */
export async function leaveToSharp(source: ByteSource, shape: Shape): Promise<Encoded> {
  await loadSharp();
  return { ...shape, decode: () => decodeWithSharp(source()) };
}

const readShape = (bytes: Uint8Array): Promise<Shape> => withSharp(bytes, (_, metadata) => shapeOf(metadata));

export async function openWithSharp(source: ByteSource): Promise<Encoded> {
  return leaveToSharp(source, await readShape(source()));
}

/** For a format whose start tells its shape. */
export async function openByHead(source: ByteSource): Promise<Encoded> {
  return leaveToSharp(source, await fromHead(source, readShape));
}
