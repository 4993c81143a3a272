import { appendFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { framesTable } from './frames.js';
import { objectsTable } from './objects.js';
import { type Row, rounded, run, type Table } from './run.js';
import { texturesTable } from './textures.js';

/** Imports the file that it is given, and prints what that took. */
const IMPORT = `
  const { Database, importScene } = await import('./dist/index.js');
  const [start, used] = [performance.now(), process.cpuUsage()];
  await importScene(new Database().begin(), process.argv[1]);
  const { user, system } = process.cpuUsage(used);
  console.log(JSON.stringify([(performance.now() - start) / 1e3, (user + system) / 1e6, process.resourceUsage().maxRSS / 1024]));`;

/** A wavy grid, with a normal and texture coordinates at each vertex. */
function writeGrid(path: string, cells: number): void {
  const row = (count: number, line: (x: number) => string): void =>
    appendFileSync(path, Array.from({ length: count }, (_, x) => line(x)).join(''));
  const face = (...corners: number[]): string => `f ${corners.map((i) => `${i}/${i}/${i}`).join(' ')}\n`;
  for (let y = 0; y <= cells; y++) {
    row(cells + 1, (x) => {
      const [u, v, height] = [x / cells, y / cells, Math.sin(x / 10) / 100].map((value) => value.toFixed(6));
      return `v ${u} ${v} ${height}\nvt ${u} ${v}\nvn 0.0000 0.0000 1.0000\n`;
    });
  }
  for (let y = 0; y < cells; y++) {
    row(cells, (x) => {
      const [low, high] = [y, y + 1].map((line) => line * (cells + 1) + x + 1);
      return face(low, low + 1, high + 1) + face(low, high + 1, high);
    });
  }
}

function objTable(scratch: string): Table {
  const rows = [1e6, 1e7].map((triangles): Row => {
    const path = join(scratch, 'grid.obj');
    writeGrid(path, Math.round(Math.sqrt(triangles / 2)));
    const [seconds, cpu, memory] = JSON.parse(
      run(process.execPath, '--input-type=module', '-e', IMPORT, path).stdout,
    ).map(rounded);
    const size = rounded(statSync(path).size / 2 ** 20);
    rmSync(path);
    return { triangles, 'file, MiB': size, seconds, 'CPU seconds': cpu, 'peak memory, MiB': memory };
  });
  return { title: 'Importing OBJ', rows };
}

export function loadingTables(scratch: string): Table[] {
  return [objTable(scratch), texturesTable(scratch), framesTable(scratch), objectsTable(scratch)];
}
