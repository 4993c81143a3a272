import { expect } from 'vitest';
import { Library, RefusedError } from '../../src/index.js';
import { probe, readPoints } from '../../src/inspect/probe.js';
import { packagePath } from '../../src/io/files.js';
import { folderWith } from '../mdl/support.js';

export const DATA = packagePath('test/conformance/data');
const POINTS = readPoints(`${DATA}/points.json`).slice(0, 4);

/** A library whose one search path holds these files. */
export function libraryWith(files) {
  const root = folderWith(files);
  const warnings = [];
  return {
    root,
    warnings,
    library: new Library({ searchPaths: [root], report: (each) => warnings.push(each.message) }),
  };
}

/** What `probe` gives for a call. A missing resource fails the test. */
export function valuesOf(call) {
  return probe(call.compile(), POINTS, { backend: 'js', report: ({ message }) => expect.fail(message) });
}

/** The values of all the materials of a module, by name. */
export async function allValuesOf(module, names = module.materials.map(({ name }) => name)) {
  const values = {};
  for (const name of names) values[name] = await valuesOf(module.material(name).call());
  return values;
}

/** Why the API refuses an action. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    if (error instanceof RefusedError) return error.reason;
    throw error;
  }
  return 'not refused';
}
