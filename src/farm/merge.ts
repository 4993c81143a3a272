import { resolve } from 'node:path';
import type { Picture } from '../image/canvas.js';
import { type Metering, meteringIn } from '../image/exposure.js';
import { type Diagnostic, InputError, type Reporter } from '../io/diagnostics.js';
import { groupBy } from '../mdl/classes/shapes.js';
import { createFilm } from '../tracer/film/create.js';
import { addPicture, pictureOf, relativeError } from '../tracer/film/picture.js';
import { INTEGRATORS } from '../tracer/integrators/integrators.js';
import { samplesOf } from '../tracer/render.js';
import { type PartLabel, readPart } from './part-file.js';
import { mismatch } from './stamp.js';

export interface Merged {
  readonly picture: Picture;
  readonly samples: number;
  readonly error: number;
  /** What the parts say of the way they were rendered. */
  readonly attributes: Record<string, string>;
  readonly metering?: Metering;
}

interface Given {
  readonly path: string;
  readonly label: PartLabel;
}

const error = (message: string, at?: string): Diagnostic => ({ severity: 'error', message, at });

function foreignness(found: PartLabel, wanted: PartLabel): string | undefined {
  const [has, needs] = [found, wanted].map(({ count, spp }) => `${spp} samples in ${count} parts`);
  return mismatch(found, wanted) ?? (has === needs ? undefined : `is from a render of ${has}, not of ${needs}`);
}

/** A part of the render that most of the parts are from. */
function commonest(given: readonly Given[]): Given {
  const renders = groupBy(given, ({ label }) => JSON.stringify({ ...label, index: 0, samples: 0 }));
  return renders.reduce((best, parts) => (parts.length > best.length ? parts : best))[0];
}

/** Such as "2, 4-7". */
function gapsIn(present: readonly number[], count: number): string {
  const marks = [0, ...present.toSorted((a, b) => a - b), count + 1];
  const gaps = marks.slice(1).map((next, i) => [marks[i] + 1, next - 1]);
  return gaps.flatMap(([from, to]) => (from > to ? [] : from === to ? `${from}` : `${from}-${to}`)).join(', ');
}

/** The parts to add, in the order of their samples. What is wrong with the set goes to `problems`. */
function choose(given: readonly Given[], problems: Diagnostic[], onGap: Reporter): Given[] {
  const model = commonest(given);
  const { count, spp } = model.label;
  const chosen = new Map<number, Given>();
  const unfinished: number[] = [];
  for (const part of given) {
    const { path, label } = part;
    const cause = foreignness(label, model.label);
    if (cause) {
      problems.push(error(`compared with '${model.path}', this part ${cause}`, path));
      continue;
    }
    const name = `part ${label.index} of ${count}`;
    const [twin, { samples }] = [chosen.get(label.index), samplesOf(label, spp)];
    if (twin) {
      problems.push(error(`${name} is given twice: here and in '${twin.path}'`, path));
    } else if (label.samples !== samples) {
      onGap(error(`${name} is unfinished: it was stopped at ${label.samples} of its ${samples} samples`, path));
      unfinished.push(label.index);
    } else chosen.set(label.index, part);
  }
  const gaps = gapsIn([...chosen.keys(), ...unfinished], count);
  if (gaps)
    onGap(error(/\D/.test(gaps) ? `parts ${gaps} of ${count} are missing` : `part ${gaps} of ${count} is missing`));
  return [...chosen.values()].sort((a, b) => a.label.index - b.label.index);
}

/** One error names all that is wrong. With `allowMissing`, missing and unfinished parts are warnings. */
export async function mergeParts(paths: readonly string[], output: string, allowMissing?: Reporter): Promise<Merged> {
  const problems: Diagnostic[] = [];
  const given: Given[] = [];
  // Each file is read twice, so that only one is in memory at a time.
  for (const path of paths) {
    if (resolve(path) === resolve(output)) problems.push(error('the image would overwrite this part', path));
    try {
      given.push({ path, label: (await readPart(path)).label });
    } catch (failure) {
      if (!(failure instanceof InputError)) throw failure;
      problems.push(...failure.diagnostics);
    }
  }
  const onGap: Reporter = (gap) => (allowMissing ? allowMissing({ ...gap, severity: 'warning' }) : problems.push(gap));
  const parts = given.length > 0 ? choose(given, problems, onGap) : [];
  if (problems.length === 0 && parts.length === 0) problems.push(error('no part is finished'));
  if (problems.length > 0) throw new InputError(problems);

  const { region, integrator } = parts[0].label;
  const film = createFilm(region, true, 0, INTEGRATORS[integrator].splats);
  const attributes: Record<string, string> = {};
  let metering: Metering | undefined;
  for (const { path } of parts) {
    const part = await readPart(path);
    metering ??= meteringIn(part.attributes);
    addPicture(film, part.picture, part.label.samples);
    if (part.attributes['mdltrace:device']) attributes['mdltrace:device'] = part.attributes['mdltrace:device'];
  }
  return { picture: pictureOf(film), samples: film.counts[0], error: relativeError(film), attributes, metering };
}
