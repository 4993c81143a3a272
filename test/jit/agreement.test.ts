import { expect, test } from 'vitest';
import { evaluateConstant } from '../../src/mdl/constant/evaluate.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { BACKENDS, runMdl } from '../support/run.js';
import { FunctionWriter, randomFrom } from './random-functions.js';

/** -0 and 0 are the same to MDL's operators. */
const plain = (results) => results.flat(2).map((x) => x + 0);

const SEEDS = Array.from({ length: Number(process.env.MDLTRACE_SEEDS ?? 4) }, (_, i) => i + 1);

test.each(SEEDS)(
  'random functions give the same bits at every lane count, in WebAssembly, in JavaScript and interpreted (seed %i)',
  async (seed) => {
    const random = randomFrom(seed);
    const source = new FunctionWriter(random).module(6);
    const inputs = Array.from({ length: 37 }, () => [
      random.nextInt(-20, 40),
      random.nextInt(-64, 64) / 16,
      random.nextInt(-64, 64) / 16,
    ]);
    const run = async (options) =>
      plain(await runMdl(source, 'all', inputs, { dialect: false, contract: false, ...options }));

    const expected = await run({ backend: 'js' });
    expect(new Set(expected).size).toBeGreaterThan(inputs.length);
    expect(await run({ backend: 'wasm' })).toEqual(expected);
    const lanes = BACKENDS[0] === 'native' ? [16, 1, seed % 2 ? 4 : 8] : [];
    for (const result of await Promise.all(lanes.map((count) => run({ backend: 'native', lanes: count }))))
      expect(result).toEqual(expected);

    // The checker's interpreter shares no code with the lowering.
    const [callee] = new ModuleLibrary()
      .loadText('::random', { path: 'random.mdl', text: source })
      .functions.get('all');
    const { span, returnType: type, parameters } = callee;
    const interpreted = inputs.map((input) => {
      const args = input.map((value, i) => ({ kind: 'constant', type: parameters[i].type, span, value }) as const);
      return evaluateConstant({ kind: 'call', type, span, callee, args });
    });
    expect(plain(interpreted)).toEqual(expected);
  },
);
