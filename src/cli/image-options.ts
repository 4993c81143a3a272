import { Option } from 'commander';
import type { RenderedImage } from '../api/rendering/image.js';
import { STOPS } from '../api/rendering/options.js';
import type { Exposure } from '../image/exposure.js';
import { TONE_MAPS, type ToneMap } from '../image/write.js';
import { numberIn } from './options.js';

export interface ImageOptions {
  output: string;
  exposure?: Exposure;
  toneMap?: ToneMap;
  quiet?: boolean;
}

export function outputOption(): Option {
  return new Option('-o, --output <file>', 'the image: .png (sRGB), or linear .exr (with layers), .hdr or .pfm');
}

export function exposureOption(): Option {
  const help = "brighten a PNG by so many stops, or 'auto' to choose them from the picture (default: the scene's)";
  return new Option('--exposure <stops>', help).argParser((text) =>
    text === 'auto' ? text : numberIn(...STOPS.range)(text),
  );
}

export function displayOptions(): Option[] {
  return [
    exposureOption(),
    new Option('--tone-map <name>', 'how a PNG shows what is brighter than white').choices(TONE_MAPS),
  ];
}

export function quietOption(): Option {
  return new Option('-q, --quiet', 'print only warnings and errors');
}

/** The line that announces an image. `how` follows the number of samples. */
export function summaryOf(
  output: string,
  { width, height, spp, error }: Pick<RenderedImage, 'width' | 'height' | 'spp' | 'error'>,
  how: string,
): string {
  const estimate = spp > 1 ? `, estimated error ${(100 * error).toFixed(1)}%` : '';
  return `${output}: ${width}x${height}, ${spp} spp ${how}${estimate}`;
}
