// Checks that modules give the same probe values, bit for bit, once exported, upgraded and inlined.
// Usage: node scripts/round-trip.js [-p DIR]… MODULE…

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Library } from '../dist/index.js';
import { probe, readPoints } from '../dist/inspect/probe.js';
import { packagePath } from '../dist/io/files.js';

const MODES = { exported: {}, upgraded: { upgrade: '1.10' }, inlined: { inline: true } };
const POINTS = readPoints(packagePath('test/conformance/data/points.json'));

const { values, positionals } = parseArgs({
  options: { path: { type: 'string', short: 'p', multiple: true } },
  allowPositionals: true,
});
const valuesOf = async (module, name) =>
  JSON.stringify(await probe(module.material(name).call().compile(), POINTS, { backend: 'js', report() {} }));

const totals = { modules: 0, materials: 0, exported: 0, upgraded: 0, inlined: 0 };
const folder = mkdtempSync(join(tmpdir(), 'mdltrace-'));
try {
  for (const given of positionals) {
    const module = await new Library({ searchPaths: values.path }).load(given);
    const expected = new Map();
    // probe does not take the other structs of the material category.
    const materials = module.materials.filter(({ returnType }) => returnType === 'material');
    for (const { name } of materials) expected.set(name, await valuesOf(module, name));
    totals.modules++;
    totals.materials += expected.size;
    for (const [mode, options] of Object.entries(MODES)) {
      const file = join(folder, `${mode}_${totals.modules}.mdl`);
      await module.export(file, options);
      // An inlined module must do without the search paths.
      const again = await new Library({ searchPaths: options.inline ? [] : values.path }).load(file);
      for (const [name, wanted] of expected) {
        if ((await valuesOf(again, name)) === wanted) totals[mode]++;
        else console.error(`${given}::${name} differs once ${mode}`);
      }
    }
  }
} finally {
  rmSync(folder, { recursive: true });
}
console.log(JSON.stringify(totals));
process.exitCode = Object.keys(MODES).every((mode) => totals[mode] === totals.materials) ? 0 : 1;
