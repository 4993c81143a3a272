import { execFileSync, spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/io/files.js';
import { hostCpu } from '../../src/jit/cpu.js';
import { buildProgram } from '../../src/jit/program.js';
import { compileMaterial } from '../../src/mdl/material.js';
import { ModuleLibrary } from '../../src/mdl/modules/library.js';
import { ResourcePool } from '../../src/mdl/resources/pool.js';
import { kernelFunction } from '../../src/tracer/wave/modules.js';
import { BACKENDS } from '../support/run.js';

const available =
  BACKENDS[0] === 'native' && process.arch === 'x64' && (process.env.CI || spawnSync('objdump', ['-v']).status === 0);

test.runIf(available)(
  "a material's object code is packed at the CPU's width, scalar at one lane, and calls no libm",
  async () => {
    const { graph } = compileMaterial(new ModuleLibrary(), packagePath('scenes/materials/studio.mdl::plastic'));
    const disassemble = async (lanes) => {
      const stages = {
        hit: { definition: kernelFunction('inspect/probe', 'hit'), graphs: { m: graph }, output: 'shaded' },
      };
      const { code } = await buildProgram(stages, {
        backend: 'native',
        lanes,
        capacity: 16,
        resources: new ResourcePool(),
        subject: 'plastic',
      });
      return execFileSync('objdump', ['-d', code], { encoding: 'utf8' });
    };
    const count = (text, pattern) => text.match(pattern)?.length ?? 0;
    const register = { 4: 'xmm', 8: 'ymm', 16: 'zmm' }[hostCpu().lanes];
    const [wide, narrow] = [await disassemble(hostCpu().lanes), await disassemble(1)];
    expect(count(wide, new RegExp(`mulps .*%${register}`, 'g'))).toBeGreaterThan(50);
    expect(count(wide, /mulss /g)).toBeLessThan(5);
    expect(count(narrow, /mulss /g)).toBeGreaterThan(50);
    expect(wide).not.toMatch(/@plt/);
  },
);
