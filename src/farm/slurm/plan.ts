import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { checkImagePath } from '../../image/write.js';
import { fail, type Reporter } from '../../io/diagnostics.js';
import { resourcesOf } from '../../mdl/graph.js';
import { checkMissing } from '../../mdl/material.js';
import { graphsIn, type Scene } from '../../scene/elements.js';
import type { Region } from '../../tracer/film/film.js';
import { DEFAULT_INTEGRATOR, type IntegratorName } from '../../tracer/integrators/integrators.js';
import { regionOf, samplesOf } from '../../tracer/render.js';
import { fingerprintOf } from '../fingerprint.js';
import { type Frames, framePath, framesIn } from '../frames.js';

/** A render to be spread over a cluster. */
export interface Submission {
  /** The scene or material, as the user gave it. */
  readonly given: string;
  readonly output: string;
  readonly parts: number;
  readonly frames?: Frames;
  readonly fps?: number;
  readonly crop?: Region;
  readonly firstSample?: number;
  readonly threads?: number;
  readonly integrator?: IntegratorName;
  readonly allowMissing?: Reporter;
  /** Passed on to each render, to each merge, and to sbatch. */
  readonly renderArgs: readonly string[];
  readonly mergeArgs: readonly string[];
  readonly sbatchArgs: readonly string[];
}

export interface Plan extends Submission {
  readonly spp: number;
  /** Holds the parts, checkpoints and logs. Its name follows from the render, so submitting again resumes. */
  readonly folder: string;
  /** The size of the job array: the parts of the first frame, then those of the second, and so on. */
  readonly tasks: number;
}

/** The most that Slurm's MaxArraySize can allow. */
export const MAX_TASKS = 4_000_000;

const OUR_SBATCH_OPTIONS = /^(--(array|wrap|chdir|output|error|wait|test-only)(=|$)|-[aDoeW])/;

/** The path of one frame's file, if there are frames. */
export function inFrame(path: string, frame: number | undefined): string {
  return frame === undefined ? path : framePath(path, frame);
}

export function framesOf({ frames }: Submission): (number | undefined)[] {
  return frames ? framesIn(frames) : [undefined];
}

/** A folder whose name leaves out the integrator has checkpoints of version 1, so all its tasks go on with `path`. */
function placeOf(
  { output, integrator, renderArgs }: Submission,
  identity: unknown[],
): Pick<Plan, 'folder' | 'renderArgs'> {
  const folderOf = (parts: unknown[]): string =>
    resolve(join(`${output}.parts`, createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 8)));
  if ((integrator ?? 'path') === 'path' && existsSync(folderOf(identity)))
    return { folder: folderOf(identity), renderArgs: integrator ? renderArgs : [...renderArgs, '--integrator=path'] };
  return { folder: folderOf([...identity, integrator ?? DEFAULT_INTEGRATOR]), renderArgs };
}

/** Refuses now what would otherwise fail after a wait in the queue. */
export function planOf(submission: Submission, scene: Scene): Plan {
  const { output, parts, frames, fps, crop, firstSample, sbatchArgs, allowMissing } = submission;
  const { spp } = scene.render;
  const taken = sbatchArgs.find((arg) => OUR_SBATCH_OPTIONS.test(arg));
  if (taken) fail(`the option '${taken}' of sbatch would undo what submit sets up`);
  const tasks = parts * (frames ? frames.last - frames.first + 1 : 1);
  if (tasks > MAX_TASKS) fail(`${tasks} tasks are more than the ${MAX_TASKS} of Slurm's largest job array`);
  checkImagePath(inFrame(output, frames?.first));
  samplesOf({ index: 1, count: parts }, spp);
  checkMissing(graphsIn(scene).flatMap(resourcesOf), allowMissing);
  const identity = [fingerprintOf(scene), regionOf(scene, crop), firstSample, spp, parts, frames, fps];
  return { ...submission, spp, tasks, ...placeOf(submission, identity) };
}

/** The part of its frame that a task of the job array renders. Both count from 1. */
export function partOf({ parts }: Plan, task: number): { index: number; count: number } {
  return { index: ((task - 1) % parts) + 1, count: parts };
}

export function filesOf(plan: Plan, task: number): Record<'part' | 'checkpoint' | 'log', string> {
  const { folder, parts, frames } = plan;
  const frame = frames && frames.first + Math.floor((task - 1) / parts);
  const named = (extension: string): string =>
    inFrame(join(folder, `part-${partOf(plan, task).index}.${extension}`), frame);
  return { part: named('exr'), checkpoint: named('checkpoint'), log: join(folder, `task-${task}.log`) };
}
