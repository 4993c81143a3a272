import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Picture } from '../image/canvas.js';
import { type Metering, meteringIn } from '../image/exposure.js';
import { type Diagnostic, fail, InputError, type Reporter } from '../io/diagnostics.js';
import { collectGarbage, LITTLE_MEMORY } from '../io/memory.js';
import { groupBy } from '../mdl/classes/shapes.js';
import { createFilm, reserveFilm } from '../tracer/film/create.js';
import { addRows, finalPictureOf, relativeError } from '../tracer/film/picture.js';
import { INTEGRATORS } from '../tracer/integrators/integrators.js';
import { samplesOf } from '../tracer/render.js';
import { type PartFile, type PartLabel, readPart } from './part-file.js';
import { openPixels } from './part-pixels.js';
import { mismatch } from './stamp.js';

export interface Merged {
  readonly picture: Picture;
  readonly samples: number;
  readonly error: number;
  /** What the parts say of the way they were rendered. */
  readonly attributes: Record<string, string>;
  readonly metering?: Metering;
}

interface Given extends PartFile {
  readonly path: string;
  /** It differs once the file has been written again. */
  readonly version: string;
}

function versionOf(path: string): string {
  try {
    const { size, mtimeMs } = statSync(path);
    return `${size} ${mtimeMs}`;
  } catch {
    return '';
  }
}

/** Roughly what a pixel of a part takes in memory. */
const PART_BYTES = 64;

const error = (message: string, at?: string): Diagnostic => ({ severity: 'error', message, at });

function foreignness(found: PartLabel, wanted: PartLabel): string | undefined {
  const [has, needs] = [found, wanted].map(({ count, spp }) => `${spp} samples in ${count} parts`);
  return mismatch(found, wanted) ?? (has === needs ? undefined : `is from a render of ${has}, not of ${needs}`);
}

/** A part of the render that most of the parts are from. */
function commonest(given: readonly Given[]): Given {
  const renders = groupBy(given, ({ label }) => JSON.stringify({ ...label, sides: undefined, index: 0, samples: 0 }));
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
  // Each file is read twice: whole for its checksum, while there is no film yet, and then row by row.
  for (const path of paths) {
    if (resolve(path) === resolve(output)) problems.push(error('the image would overwrite this part', path));
    try {
      const version = versionOf(path);
      const part = await readPart(path);
      given.push({ ...part, path, version });
      if (part.label.region.width * part.label.region.height * PART_BYTES > LITTLE_MEMORY) collectGarbage();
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
  reserveFilm(
    film,
    parts.some(({ hasSplats }) => hasSplats),
  );
  for (const part of parts) {
    const checkUnchanged = (): unknown =>
      versionOf(part.path) === part.version || fail('this part has changed during the merge; merge again', part.path);
    checkUnchanged();
    for (const { top, picture } of (await openPixels(part.path)).rows())
      addRows(film, top, picture, part.label.samples);
    checkUnchanged();
    metering ??= meteringIn(part.attributes);
    if (part.attributes['mdltrace:device']) attributes['mdltrace:device'] = part.attributes['mdltrace:device'];
  }
  return { picture: finalPictureOf(film), samples: film.counts[0], error: relativeError(film), attributes, metering };
}
