// How brightly a PNG shows a picture's radiance.
import type { Reporter } from '../io/diagnostics.js';
import type { Picture } from './canvas.js';
import { mainStrips, stripsOf } from './strips.js';

/** In stops, or chosen from the picture. */
export type Exposure = number | 'auto';

/** What a scene says of its exposure. */
export interface Metering {
  readonly stops: number;
  /** If the picture is mostly clipped or black with these stops, they are chosen from it. */
  readonly adapts: boolean;
}

const ATTRIBUTE = 'mdltrace:exposure';
const MOST_METERED_PIXELS = 250_000;

/** Gives the brightness below which a share of the pixels lie. Those with no light at all say nothing of exposure. */
function quantilesOf(picture: Picture): ((share: number) => number) | undefined {
  const { read } = mainStrips(stripsOf(picture));
  const pixels = picture.width * picture.height;
  const count = Math.min(pixels, MOST_METERED_PIXELS);
  const sorted = Float32Array.from({ length: count }, (_, i) => {
    const [red, green = red, blue = red] = read(Math.floor((i * pixels) / count), 1);
    return Math.max(red, green, blue);
  })
    .filter((value) => value > 0 && value < Infinity)
    .sort();
  return sorted.length > 0 ? (share) => sorted[Math.floor(share * (sorted.length - 1))] : undefined;
}

/** The highlights come near white, unless they are only a lamp or a glint and would leave all else dark. */
function stopsFor(quantile: (share: number) => number): number {
  const median = quantile(0.5);
  const gain = Math.min(Math.max(0.9 / quantile(0.98), 0.1 / median), 0.9 / quantile(0.85), 0.7 / median);
  return Math.min(Math.max(Math.round(4 * Math.log2(gain)) / 4, -100), 100) + 0;
}

/** The stops for a picture: those that were asked for, or else the scene's. A choice from the picture is reported. */
export function exposureOf(picture: Picture, asked?: Exposure, metering?: Metering, report?: Reporter): number {
  if (typeof asked === 'number') return asked;
  const { stops = 0, adapts = false } = metering ?? {};
  if (asked !== 'auto' && !adapts) return stops;
  const quantile = quantilesOf(picture);
  if (!quantile) {
    report?.({ severity: 'warning', code: 'exposure', message: 'the picture is black: no light reaches the camera' });
    return stops;
  }
  const shown = (share: number): number => quantile(share) * 2 ** stops;
  const fault = shown(0.5) > 1.1 ? 'white' : shown(0.9) < 0.01 || shown(0.98) < 0.04 ? 'black' : undefined;
  if (asked !== 'auto' && !fault) {
    const message = `the picture gets the scene's --exposure ${Number(stops.toFixed(2))}`;
    if (stops !== 0) report?.({ severity: 'note', code: 'exposure', message });
    return stops;
  }
  const chosen = stopsFor(quantile);
  const why = asked === 'auto' ? 'the picture gets' : `the picture would be mostly ${fault}, so it gets`;
  report?.({ severity: 'note', code: 'exposure', message: `${why} --exposure ${chosen}` });
  return chosen;
}

/** Chooses for the first picture of a sequence that has any light, and keeps to that. */
export class ExposureLock {
  private stops?: number;

  exposureOf(picture: Picture, asked?: Exposure, metering?: Metering, report?: Reporter): number {
    if (typeof asked === 'number' || !(asked ?? metering?.adapts)) return exposureOf(picture, asked, metering);
    const own = asked === 'auto' ? 0 : (metering?.stops ?? 0);
    // What is kept is the difference, so that a camera's own exposure can still be animated.
    if (this.stops !== undefined) return own + this.stops;
    const chosen = exposureOf(picture, asked, metering, report);
    if (!quantilesOf(picture)) return own;
    this.stops = chosen - own;
    return chosen;
  }
}

/** A part keeps the scene's metering, for the PNG that it may be merged into. */
export function meteringAttributes(metering?: Metering): Record<string, string> {
  return metering ? { [ATTRIBUTE]: `${metering.stops}${metering.adapts ? ' adapts' : ''}` } : {};
}

export function meteringIn(attributes: Readonly<Record<string, string>>): Metering | undefined {
  const [stops, adapts] = attributes[ATTRIBUTE]?.split(' ') ?? [];
  return Number.isFinite(Number(stops)) ? { stops: Number(stops), adapts: adapts !== undefined } : undefined;
}
