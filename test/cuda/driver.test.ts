import { expect, test } from 'vitest';
import { Driver } from '../../src/cuda/driver.js';
import { giveInt, giveWord } from '../../src/cuda/sim/handles.js';
import { simulatedPlatform } from '../../src/cuda/sim/platform.js';

test("each of two devices works in its own context, also after the simulated one's turn", () => {
  let current;
  const synchronized = [];
  const functions = {
    ...simulatedPlatform().cuda(),
    cuDeviceGet: (out, ordinal) => giveInt(out, ordinal),
    cuDeviceGetName: () => 0,
    cuDeviceGetAttribute: (out) => giveInt(out, 8),
    cuDevicePrimaryCtxRetain: (out, device) => giveWord(out, BigInt(100 + device)),
    cuCtxSetCurrent(context) {
      current = context;
      return 0;
    },
    cuCtxSynchronize: () => synchronized.push(current) && 0,
  };
  const [first, second] = [0, 1].map((ordinal) => new Driver({ cuda: () => functions } as any, ordinal));
  const simulated = new Driver(simulatedPlatform());
  for (const driver of [first, second, simulated, first]) driver.call('cuCtxSynchronize');
  expect(synchronized).toEqual([100n, 101n, 100n]);
});
