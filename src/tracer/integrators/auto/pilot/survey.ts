// What a thread tells the pilot of the camera paths that it has traced.
import { floatsOf, offsetOf, widthOf } from '../../../../jit/layout.js';
import type { Wavefront } from '../../../wave/wavefront.js';
import type { LightRange } from '../light-paths.js';
import type { WalkWork } from '../walks.js';
import { readTrails, type Trails } from './trails.js';

export interface CameraRequest extends LightRange {
  readonly from: 'camera';
  /** How many of the buffer `survey_blocks` count. */
  readonly blocks: number;
  /** What is wanted of the paths' vertices, if anything. */
  readonly trails?: 'events' | 'samples';
}

/** What is summed over the paths of each block. `indirect` is the square of what came along the first rough ray. */
export const MEASURES = [
  'radiance',
  'square',
  'indirect',
  'vertices',
  'wideWalks',
  'narrowWalks',
  'wideSaved',
  'narrowSaved',
  'screened',
  'untraceable',
] as const;

export type Measure = (typeof MEASURES)[number];

/** The arrays have a number for each listed block. */
export interface CameraSurvey {
  readonly sums: Record<Measure, Float64Array>;
  /** The first object of one of the block's paths, or -1. */
  readonly objects: Int32Array;
  readonly walkWork: WalkWork;
  readonly trails?: Trails;
}

/** Reads the buffers of survey.mdl, and clears them for the next paths. */
export function readSurvey(wavefront: Wavefront, request: CameraRequest, walkWork: WalkWork): CameraSurvey {
  const { first, paths, blocks } = request;
  const { workspace, device } = wavefront;
  const [samples, tallies] = [wavefront.fetch('samples', paths), wavefront.fetch('tallies', paths)];
  const [colors, floats] = [floatsOf(samples), floatsOf(tallies)];
  const layout = workspace.layoutOf('tallies');
  const [sampleWords, tallyWords] = [samples.length / paths, widthOf(layout)];
  const [vertices, walks, saved, firstEvent, firstObject, screened, rough, direct, untraceable] =
    'vertices walks saved first_event first_object screened rough direct untraceable'
      .split(' ')
      .map((field) => offsetOf(layout, field));
  const sums = Object.fromEntries(MEASURES.map((name) => [name, new Float64Array(blocks)])) as CameraSurvey['sums'];
  const objects = new Int32Array(blocks).fill(-1);
  const radiance = new Float32Array(paths);
  for (let path = 0; path < paths; path++) {
    const block = (first + path) % blocks;
    const at = path * tallyWords;
    const value = (colors[path * sampleWords] + colors[path * sampleWords + 1] + colors[path * sampleWords + 2]) / 3;
    const indirect = tallies[at + rough] * (value - floats[at + direct]);
    radiance[path] = value;
    sums.radiance[block] += value;
    sums.square[block] += value * value;
    sums.indirect[block] += indirect * indirect;
    sums.vertices[block] += tallies[at + vertices];
    sums.wideWalks[block] += tallies[at + walks];
    sums.narrowWalks[block] += tallies[at + walks + 1];
    sums.wideSaved[block] += floats[at + saved];
    sums.narrowSaved[block] += floats[at + saved + 1];
    sums.screened[block] += tallies[at + screened];
    sums.untraceable[block] += tallies[at + untraceable];
    if (tallies[at + firstEvent]) objects[block] = tallies[at + firstObject];
  }
  device.send(samples.fill(0));
  device.send(tallies.fill(0));
  return { sums, objects, walkWork, trails: request.trails && readTrails(wavefront, request, radiance) };
}
