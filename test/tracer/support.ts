import { hostCpu } from '../../src/jit/cpu.js';
import { canTeam } from '../../src/jit/llvm/team.js';
import { findEmbree } from '../../src/tracer/world/accel/embree.js';
import { BACKENDS } from '../support/run.js';

const native = BACKENDS[0] === 'native';
const { lanes, extension } = hostCpu();

/** The ways to trace rays, and whether this machine lacks each. */
export const RAY_TRACERS = [
  ...[8, 16].map((lanes) => ({ rays: 'wide', lanes, missing: !native || !canTeam({ lanes, extension }) })),
  { rays: 'wide', lanes: 4, backend: 'wasm', missing: false },
  { rays: 'embree', lanes, missing: !process.env.CI && !(native && findEmbree()) },
  { rays: 'bvh', lanes, missing: false },
];
