import { readdirSync, readFileSync } from 'node:fs';
import { mutator } from './mutate.js';

function filesIn(folder, wanted = () => true) {
  const url = new URL(`${folder}/`, import.meta.url);
  const names = readdirSync(url).sort().filter(wanted);
  return names.map((name) => ({ name, bytes: readFileSync(new URL(name, url)) }));
}

/**
 * A target's inputs by number. The mutants count from 0. Below 0 are the samples, which must be accepted, and the
 * files of `found`, each of which once broke this target.
 */
export function inputsOf(target) {
  const samples = filesIn(`samples/${target}`);
  const fixed = [
    ...samples.map((sample) => ({ ...sample, valid: true })),
    ...filesIn('found', (name) => name.startsWith(`${target}-`)),
  ];
  const mutate = mutator(samples.map(({ bytes }) => bytes));
  const input = (number) => {
    if (number < 0) return fixed.at(number);
    const { sample, bytes } = mutate(number);
    return { name: samples[sample].name, bytes };
  };
  return { first: -fixed.length, input };
}
