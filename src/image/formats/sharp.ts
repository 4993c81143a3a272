// PNG, JPEG, TIFF, WebP and GIF, through sharp. Stored values are kept: no color profile or orientation is applied.
import type { Canvas } from '../canvas.js';
import { alignedCopy, checkSize, ImageFault, refuse } from '../decoding.js';

async function decode(bytes: Uint8Array): Promise<Canvas> {
  const { default: sharp } = await import('sharp');
  const image = sharp(bytes, { ignoreIcc: true, limitInputPixels: false, unlimited: true, failOn: 'error' });
  const { width, height, depth: type, channels: stored, space } = await image.metadata();
  checkSize(width, height);
  const depth = type === 'double' ? 'float' : type;
  if (depth !== 'uchar' && depth !== 'ushort' && depth !== 'float') refuse(`samples of type ${type} are not supported`);
  if (depth === 'float' && (stored === 2 || space === 'grey16')) {
    refuse('a grey TIFF of floats must have 32 bits and no alpha; save it so, or as EXR');
  }

  // Naming the file's own color space throughout keeps sharp from converting. It drops alpha from grey, though.
  const colored = depth === 'ushort' ? 'rgb16' : 'srgb';
  const kept = space === 'cmyk' || space === 'lab' || space === 'labs' || stored === 2 ? colored : space;
  if (kept === space) image.pipelineColourspace(kept);
  const { data, info } = await image.toColourspace(kept).raw({ depth }).toBuffer({ resolveWithObject: true });
  if (info.channels > 4) refuse(`it has ${info.channels} channels, of which at most 4 are supported`);
  const samples = depth === 'uchar' ? data : new (depth === 'ushort' ? Uint16Array : Float32Array)(alignedCopy(data));
  return { width, height, channels: info.channels, data: samples };
}

export async function decodeWithSharp(bytes: Uint8Array): Promise<Canvas> {
  try {
    return await decode(bytes);
  } catch (error) {
    if (error instanceof ImageFault) throw error;
    const [cause] = (error as Error).message.split('\n');
    refuse(/\bsharp\b/.test(cause) ? cause : `the file is truncated or damaged (${cause.replace(/[:\s]+$/, '')})`);
  }
}
