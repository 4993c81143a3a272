import { blockWords, type ClassParameter } from '../mdl/classes/arguments.js';
import { writeRecord } from './layout.js';
import { lowerConstant, type ResourceDescriber } from './lower/constants.js';
import { leavesOf } from './lower/data.js';

/** An argument block that holds the parameters' values. */
export function packArguments(parameters: readonly ClassParameter[], resources: ResourceDescriber): Int32Array {
  const words = new Int32Array(blockWords(parameters));
  for (const parameter of parameters) writeArgument(words, parameter, resources);
  return words;
}

export function writeArgument(
  words: Int32Array,
  { type, word, value }: ClassParameter,
  resources: ResourceDescriber,
): void {
  const scalars = leavesOf(lowerConstant(type, value, resources));
  scalars.reduce((at, scalar) => writeRecord(words, at, 1, scalar.type, scalar.constant), word);
}
