import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { NO_CLANG } from '../support/run.js';
import { TARGETS } from './targets.js';

const COUNT = 200;

test.for(Object.keys(TARGETS))(
  '%s: the samples load, and mutants and former faults end in a result or a diagnostic',
  (target, { skip }) => {
    skip(target === 'ptx' && NO_CLANG);
    const args = [packagePath('test/fuzz/run.js'), target, '--count', `${COUNT}`];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: packagePath(''), encoding: 'utf8' });
    expect(status, stdout + stderr).toBe(0);
    // Mutants that were all refused, or all accepted, would test little.
    const accepted = Number(/(\d+) accepted, 0 faults/.exec(stdout)[1]);
    expect(accepted).toBeGreaterThan(5);
    expect(accepted).toBeLessThan(COUNT);
  },
);
