// What the pilot learns from the vertices of its camera paths.
import { floatsOf, offsetOf, widthOf } from '../../../../jit/layout.js';
import type { Vector } from '../../../../scene/elements.js';
import type { Wavefront } from '../../../wave/wavefront.js';
import type { CameraRequest } from './survey.js';

/** A ray from a rough surface, and the light that its path found from there on. */
export interface GuideSample {
  /** Its place in the list of blocks. */
  readonly block: number;
  readonly position: Vector;
  readonly normal: Vector;
  readonly direction: Vector;
  /** To the next vertex, if that is known. */
  readonly distance: number;
  /** The material's. */
  readonly pdf: number;
  readonly weight: number;
}

/** How paths have scattered on an object: in all, in a wide lobe, and in a specular or nearly specular one. */
export interface Events {
  all: number;
  wide: number;
  sharp: number;
}

export interface Trails {
  /** By the object's index. */
  readonly events: Map<number, Events>;
  /** Some of the first vertices. */
  readonly seen: Vector[];
  readonly samples: GuideSample[];
  /** For each of the guide's cells: its rough vertices, and the sum of the light that has arrived at them. */
  readonly visits: Float32Array;
  readonly arrived: Float32Array;
}

const WIDE_PDF = 3;
const GUIDE_SAMPLES = 512;
const SEEN_EVERY = 17;

/** Keeps about `count` of some weights, each with a chance in proportion to it. Gives their indices and new weights. */
export function thin(weights: Float32Array, count: number): [number, number][] {
  let total = 0;
  for (let i = 0; i < weights.length; i++) total += weights[i];
  const step = total / count;
  const kept: [number, number][] = [];
  for (let i = 0, due = step / 2; i < weights.length && step > 0; i++) {
    if (weights[i] < step) due -= weights[i];
    if (weights[i] >= step || due < 0) kept.push([i, Math.max(weights[i], step)]);
    if (due < 0) due += step;
  }
  return kept;
}

/** Reads the buffer `trails`, and clears it. `radiance` is what each path has gathered in all. */
export function readTrails(wavefront: Wavefront, request: CameraRequest, radiance: Float32Array): Trails {
  const { TRAIL_LENGTH, GRID_SIDE, SHARP_PDF, event_none, event_rough, event_medium } = wavefront.scene.constants;
  const vertices = request.paths * TRAIL_LENGTH;
  const words = wavefront.fetch('trails', vertices);
  const floats = floatsOf(words);
  const layout = wavefront.workspace.layoutOf('trails');
  const width = widthOf(layout);
  const [event, object, position, normal, direction, pdf, gathered, throughput, cell] =
    'event object position normal direction pdf gathered throughput cell'
      .split(' ')
      .map((field) => offsetOf(layout, field));
  const vectorAt = (at: number): Vector => [floats[at], floats[at + 1], floats[at + 2]];
  const [visits, arrived] = [0, 1].map(() => new Float32Array(request.trails === 'samples' ? 6 * GRID_SIDE ** 3 : 0));
  const trails: Trails = { events: new Map(), seen: [], samples: [], visits, arrived };

  for (let vertex = 0; request.trails === 'events' && vertex < vertices; vertex++) {
    const at = vertex * width;
    const kind = words[at + event];
    if (kind !== event_none && vertex % (SEEN_EVERY * TRAIL_LENGTH) === 0) trails.seen.push(vectorAt(at + position));
    if (kind === event_none || kind === event_medium) continue;
    const own = trails.events.get(words[at + object]) ?? { all: 0, wide: 0, sharp: 0 };
    if (own.all++ === 0) trails.events.set(words[at + object], own);
    if (kind !== event_rough || floats[at + pdf] > SHARP_PDF) own.sharp++;
    else if (floats[at + pdf] <= WIDE_PDF) own.wide++;
  }

  const weights = new Float32Array(request.trails === 'samples' ? vertices : 0);
  for (let vertex = 0, at = 0; vertex < weights.length; vertex++, at += width) {
    if (words[at + event] !== event_rough || floats[at + pdf] > WIDE_PDF) continue;
    const total = radiance[Math.floor(vertex / TRAIL_LENGTH)];
    // Less than this is the rounding of the two means.
    if (total - floats[at + gathered] > 1e-5 * total) weights[vertex] = total - floats[at + gathered];
    if (!(floats[at + throughput] > 0)) continue;
    visits[words[at + cell]]++;
    arrived[words[at + cell]] += weights[vertex] / floats[at + throughput];
  }
  for (const [vertex, weight] of thin(weights, GUIDE_SAMPLES)) {
    const [at, next] = [vertex * width, (vertex + 1) * width];
    const from = vectorAt(at + position);
    const goesOn = (vertex + 1) % TRAIL_LENGTH > 0 && words[next + event] !== event_none;
    trails.samples.push({
      block: (request.first + Math.floor(vertex / TRAIL_LENGTH)) % request.blocks,
      position: from,
      normal: vectorAt(at + normal),
      direction: vectorAt(at + direction),
      distance: goesOn ? Math.hypot(...from.map((x, c) => floats[next + position + c] - x)) : Infinity,
      pdf: floats[at + pdf],
      weight,
    });
  }
  wavefront.device.send(words.fill(0));
  return trails;
}
