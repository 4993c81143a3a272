// npm run bench -- [shading] [race] [scaling] [loading] [--omniverse DIR]
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { hardScenes } from './hard-scenes.js';
import { loadingTables } from './loading.js';
import { plot } from './plot.js';
import { hardRace, race } from './race.js';
import { raysTable } from './rays.js';
import { markdown, type Table } from './run.js';
import { scalingTable } from './scaling.js';
import { SceneWriter } from './scenes.js';
import { omniverseTable, shadingTables } from './shading.js';

const RESULTS = 'build/results';
const SUITES: Record<string, (scratch: string, omniverse?: string) => Table[]> = {
  shading: (scratch, omniverse) => [...shadingTables(), ...(omniverse ? [omniverseTable(omniverse, scratch)] : [])],
  race(scratch) {
    const writer = new SceneWriter(scratch);
    const { table, series } = race({ room: writer.room(), knots: writer.knots() }, scratch);
    writeFileSync(`${RESULTS}/error-against-time.svg`, plot(series));
    return [table, hardRace(hardScenes(writer), scratch)];
  },
  rays(scratch) {
    const writer = new SceneWriter(scratch);
    return [raysTable({ room: writer.room(), knots: writer.knots(), hair: 'scenes/hair.json' }, scratch)];
  },
  scaling: (scratch) => [scalingTable(new SceneWriter(scratch), scratch)],
  loading: loadingTables,
};

const scratch = mkdtempSync(join(tmpdir(), 'mdltrace-bench-'));
try {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { omniverse: { type: 'string' } } });
  const unknown = positionals.find((name) => !Object.hasOwn(SUITES, name));
  if (unknown) throw new Error(`there is no suite '${unknown}'; the suites are ${Object.keys(SUITES).join(', ')}`);
  mkdirSync(RESULTS, { recursive: true });
  const machine = `${cpus()[0].model}, ${availableParallelism()} cores, Node.js ${process.versions.node}`;
  for (const name of positionals.length > 0 ? positionals : Object.keys(SUITES)) {
    const tables = SUITES[name](scratch, values.omniverse);
    const text = tables.map(markdown).join('\n');
    console.log(text);
    writeFileSync(`${RESULTS}/${name}.md`, `${machine}\n\n${text}`);
    writeFileSync(`${RESULTS}/${name}.json`, `${JSON.stringify({ machine, tables }, null, 2)}\n`);
  }
  console.error(`${machine}; the results are in ${RESULTS}`);
} catch (error) {
  console.error(`bench: error: ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true });
}
