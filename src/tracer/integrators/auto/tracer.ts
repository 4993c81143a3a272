import { once } from '../../../io/once.js';
import type { Kernel } from '../../../jit/kernel.js';
import { widthOf, writeRecord } from '../../../jit/layout.js';
import type { LightBatch, Splats } from '../../film/splats.js';
import type { WorkUnit } from '../../threads/tiles.js';
import type { Wavefront } from '../../wave/wavefront.js';
import type { Tracer } from '../integrator.js';
import { CameraPaths } from './camera-paths.js';
import { LightPaths } from './light-paths.js';
import { type LightRequest, type LightSurvey, surveyLight } from './pilot/light-survey.js';
import { type CameraRequest, type CameraSurvey, readSurvey } from './pilot/survey.js';
import { blockOf, readPlan, splatWeight } from './plan.js';
import { Walks } from './walks.js';

export class AutoTracer implements Tracer {
  private readonly stage: Record<string, Kernel>;
  private readonly cameraPaths: CameraPaths;
  private readonly walks: () => Walks;
  private readonly lightPaths: () => LightPaths;

  constructor(private readonly wavefront: Wavefront) {
    // The stages of these two are there only if the plan needs them.
    this.walks = once(() => new Walks(wavefront));
    this.stage = wavefront.stages('start', 'average', 'start_survey');
    this.cameraPaths = new CameraPaths(wavefront, this.walks);
    this.lightPaths = once(() => new LightPaths(wavefront, this.walks));
  }

  /** Writes the buffer `pixels`. */
  private listPixels(pixels: readonly { place: number; paths: number }[]): void {
    const { workspace, device } = this.wavefront;
    const layout = workspace.layoutOf('pixels');
    pixels.reduce((at, pixel) => writeRecord(workspace.buffers.pixels, at, 1, layout, pixel), 0);
    device.send(workspace.buffers.pixels.subarray(0, pixels.length * widthOf(layout)));
  }

  /** Where a sample is the mean of several paths, they take its slot in rounds. */
  trace(unit: WorkUnit): void {
    const { wavefront, stage } = this;
    const plan = readPlan(wavefront.scene);
    const all = Array.from({ length: unit.width * unit.height }, (_, place) => {
      const block = blockOf(
        plan,
        unit.corner[0] + (place % unit.width),
        unit.corner[1] + Math.floor(place / unit.width),
      );
      return { place, paths: wavefront.scene.buffers.splitting[block] || 1 };
    });
    const start = (from: number, to: number, slot_offset: number): void => {
      wavefront.write('unit', { ...unit, slot_offset });
      stage.start(from, to);
    };
    for (let number = 0, pixels = all; pixels.length > 0; pixels = pixels.filter(({ paths }) => paths > number)) {
      this.listPixels(pixels);
      wavefront.write('round', { number: number++ });
      this.cameraPaths.trace(plan, pixels.length * unit.samples, start);
    }
    const split = all.filter(({ paths }) => paths > 1);
    if (split.length === 0) return;
    this.listPixels(split);
    stage.average(0, split.length * unit.samples);
  }

  tracesLight(): boolean {
    return readPlan(this.wavefront.scene).light_paths > 0;
  }

  traceLight({ index, ofSample }: LightBatch): Splats {
    const plan = readPlan(this.wavefront.scene);
    const paths = Math.round(plan.light_paths / ofSample);
    const { splats } = this.lightPaths().trace(plan, { seed: 0, first: Math.imul(index, paths), paths });
    const [width] = plan.size;
    return splats.map(({ pixel, red, green, blue, rivals }) => {
      const factor = splatWeight(rivals, plan.light_paths * plan.trust) / (paths * ofSample);
      return { x: pixel % width, y: Math.floor(pixel / width), value: [red * factor, green * factor, blue * factor] };
    });
  }

  survey(request: CameraRequest | LightRequest): CameraSurvey | LightSurvey {
    const { wavefront } = this;
    const plan = readPlan(wavefront.scene);
    if (request.from === 'lights') return surveyLight(this.lightPaths().trace(plan, request), request, plan);
    this.cameraPaths.trace(plan, request.paths, (from, to, slot_offset) => {
      wavefront.write('survey_unit', {
        blocks: plan.blocks,
        listed: request.blocks,
        first: request.first,
        seed: request.seed,
        trails: request.trails !== undefined,
        slot_offset,
      });
      this.stage.start_survey(from, to);
    });
    return readSurvey(wavefront, request, plan.manifolds ? this.walks().takeWork() : { all: 0, loops: 0 });
  }
}
