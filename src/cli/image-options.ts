import { Option } from 'commander';
import type { RenderedImage } from '../api/rendering/image.js';
import { DISPLAY_RULES } from '../api/rendering/options.js';
import { TONE_MAPS, type ToneMap } from '../image/write.js';
import { numberIn } from './options.js';

export interface ImageOptions {
  output: string;
  exposure?: number;
  toneMap?: ToneMap;
  quiet?: boolean;
}

export function outputOption(): Option {
  return new Option('-o, --output <file>', 'the image: .png (sRGB), or linear .exr (with layers), .hdr or .pfm');
}

export function displayOptions(): Option[] {
  return [
    new Option('--exposure <stops>', 'brighten a PNG').argParser(numberIn(...DISPLAY_RULES.exposure.range)),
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
