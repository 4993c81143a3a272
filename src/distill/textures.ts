// What the writers of baked materials share: baking a material's maps in one go, and encoding them.
import { PNG } from 'pngjs';
import { linearToSrgb, RGBA_POSITIONS } from '../image/canvas.js';
import type { Reporter } from '../io/diagnostics.js';
import { type BakeOptions, type FloatCanvas, openOven, type Subject } from './bake.js';

export interface TextureOptions extends BakeOptions {
  readonly warn: Reporter;
}

/** Bakes expressions by name. Those that are constant come back as one texel, without being compiled. */
export async function bakeMaps(
  material: string,
  maps: ReadonlyMap<string, Subject>,
  options: TextureOptions,
): Promise<Map<string, FloatCanvas>> {
  const canvases = new Map<string, FloatCanvas>();
  for (const [name, { value }] of maps) {
    if (value.kind !== 'constant') continue;
    const data = Float32Array.from([value.value as number].flat());
    canvases.set(name, { width: 1, height: 1, channels: data.length as FloatCanvas['channels'], data });
  }
  const names = [...maps.keys()].filter((name) => !canvases.has(name));
  if (names.length === 0) return canvases;

  const oven = await openOven(
    material,
    names.map((name) => maps.get(name) as Subject),
    options,
  );
  const moving = await oven.dependsOnPosition();
  const solid = names.filter((_, i) => moving[i]);
  if (solid.length > 0) {
    const message = `${material} reads the position, which a texture cannot follow: ${solid.join(', ')} baked on the plane z = 0`;
    options.warn({ severity: 'warning', message });
  }
  for (const [i, canvas] of (await oven.bake()).entries()) canvases.set(names[i], canvas);
  return canvases;
}

/** Values from 0 to 1 as a PNG. Colors are sRGB-encoded, but never their alpha. */
export function encodePng(
  { width, height, channels, data }: FloatCanvas,
  srgb: boolean,
  bitDepth: 8 | 16 = 8,
): Uint8Array {
  const codes = bitDepth === 8 ? new Uint8Array(data.length) : new Uint16Array(data.length);
  const alpha = RGBA_POSITIONS[channels][3];
  for (let i = 0; i < data.length; i++) {
    const x = Math.min(Math.max(data[i], 0), 1);
    codes[i] = Math.round((2 ** bitDepth - 1) * (srgb && i % channels !== alpha ? linearToSrgb(x) : x));
  }
  const colorType = ([0, 4, 2, 6] as const)[channels - 1];
  const png = Object.assign(new PNG(), { width, height, data: Buffer.from(codes.buffer) });
  return PNG.sync.write(png, {
    bitDepth,
    colorType,
    inputColorType: colorType,
    inputHasAlpha: alpha >= 0,
    filterType: 4,
  });
}
