import { type Fields, writeRecord } from '../../../../jit/layout.js';
import type { PilotContext } from '../../integrator.js';
import type { LightRange } from '../light-paths.js';
import type { Plan } from '../plan.js';
import { Round } from './round.js';
import type { CameraRequest, CameraSurvey } from './survey.js';

/** A round has four paths for each pixel, but no more requests than this. */
const MOST_REQUESTS = 12;
/** So many of the first round's requests note how each object scatters. */
const EVENT_REQUESTS = 2;
/** Lights that are sampled with less density than this, like an even sky, are found well enough by chance. */
const LEAST_DENSITY = 1;

/** Holds the plan as it is so far, and has the threads trace paths by it. */
export class Surveyor {
  readonly plan: Plan;
  /** Of a usual round. */
  readonly requests: number;
  private seed = 0;

  constructor(readonly context: PilotContext) {
    const { width, height } = context.size;
    const { SURVEY_PATHS, MOST_BLOCKS_A_SIDE } = context.scene.constants;
    this.requests = Math.min(MOST_REQUESTS, Math.ceil((4 * width * height) / SURVEY_PATHS));
    // A block needs some dozens of paths.
    const side = Math.min(MOST_BLOCKS_A_SIDE, Math.floor(Math.sqrt((this.requests * SURVEY_PATHS) / 48)));
    const manifolds = context.outline.refracts && !context.outline.evenlyLit;
    this.plan = {
      manifolds,
      least_density: LEAST_DENSITY,
      large_waves: manifolds,
      light_paths: 0,
      trust: 1,
      targets: 0,
      lobes: 0,
      blocks: [Math.min(side, width), Math.min(side, height)],
      size: [width, height],
      surveying: true,
    };
  }

  write(buffer: string, records: readonly Fields[]): void {
    const { buffers, memory } = this.context.scene;
    records.reduce(
      (at: number, record) => writeRecord(buffers[buffer], at, 1, memory.learned[buffer].layout, record),
      0,
    );
  }

  /** `more` gives what the request of each index has besides its range. */
  survey<Request extends LightRange>(
    requests: number,
    more: (index: number) => Omit<Request, keyof LightRange>,
  ): Promise<unknown[]> {
    const [paths, seed] = [this.context.scene.constants.SURVEY_PATHS, ++this.seed];
    this.write('plan', [this.plan]);
    return this.context.survey(
      Array.from({ length: requests }, (_, i) => ({ seed, first: i * paths, paths, ...more(i) })),
    );
  }

  /** By default in all blocks. */
  async cameraRound(
    requests: number,
    trails?: CameraRequest['trails'],
    some?: { blocks: number[]; whole: Round },
  ): Promise<Round> {
    const { scene } = this.context;
    const [columns, rows] = this.plan.blocks;
    const blocks = some?.blocks ?? [...new Array(columns * rows).keys()];
    scene.buffers.survey_blocks.set(blocks);
    const surveys = await this.survey<CameraRequest>(requests, (i) => ({
      from: 'camera',
      blocks: blocks.length,
      trails: trails === 'events' && i >= EVENT_REQUESTS ? undefined : trails,
    }));
    return new Round(
      surveys as CameraSurvey[],
      requests * scene.constants.SURVEY_PATHS,
      this.plan.blocks,
      blocks,
      some?.whole,
    );
  }
}
