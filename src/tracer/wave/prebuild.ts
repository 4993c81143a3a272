import { relative, sep } from 'node:path';
import { packagePath } from '../../io/files.js';
import { compilerFiles } from '../../jit/installation.js';
import { prebuild } from '../../jit/prebuilt.js';
import { whyNoWasm } from '../../jit/wasm/engine.js';
import { ResourcePool } from '../../mdl/resources/pool.js';
import { INTEGRATORS } from '../integrators/integrators.js';
import { declarationsOf } from './modules.js';
import { Programs } from './programs.js';

function tracerModules(): string[] {
  const paths = compilerFiles().map((path) => relative(packagePath('src'), path).replaceAll(sep, '/'));
  return paths.flatMap((path) => /^(tracer\/.*)\.mdl$/.exec(path)?.[1] ?? []);
}

/** For the build: the layouts of the tracer's records, and the `wasm` programs that no scene changes. */
export function prebuildTracer(): Promise<void> {
  return prebuild(async () => {
    tracerModules().forEach(declarationsOf);
    if (whyNoWasm()) return;
    for (const integrator of Object.values(INTEGRATORS)) {
      const programs = new Programs({ backend: 'wasm', threads: 1 }, integrator, new ResourcePool());
      const groups = Object.keys(integrator.stages).map((group) => programs.paths(group));
      await Promise.all([...groups, programs.environment(undefined), programs.accelerator().program]);
    }
  });
}
