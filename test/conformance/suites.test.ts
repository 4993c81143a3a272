import { describe, expect, test } from 'vitest';
import { BACKENDS } from '../support/run.js';
import { casesOf, differences, SUITES } from './recorded.js';

describe.each(BACKENDS)('on %s', (backend) => {
  describe.each(SUITES)('%s', (suite) => {
    test.concurrent.each(casesOf(suite))('%s', async (name, recorded) => {
      // JavaScript would take minutes over the albedos.
      expect(await differences(suite, name, recorded, backend, backend === 'native')).toEqual([]);
    });
  });
});
