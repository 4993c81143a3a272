// The memory that many small things take, from the start of a render to its first sample.
import { appendFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { peakOf, type Row, rounded, type Table } from './run.js';

/** Scatters thing `i` over a square, with three decimals as an exporter would write. */
const spot = (i: number): string =>
  [(i * 0.618034) % 1, 0, (i * 0.754878) % 1].map((x) => (999 * x).toFixed(3)).join(', ');
const angle = (i: number): string => ((i * 137.508) % 360).toFixed(1);
const size = (i: number): string => (0.5 + ((i * 0.56984) % 1)).toFixed(2);

const JSON_HEAD = `{ "camera": { "position": [500, 900, -500], "target": [500, 0, 500] }, "environment": { "color": 1 },
  "materials": { "m": { "mdl": "::mdltrace::defaults::matte" } }, "objects": [`;
const BALLS = `${JSON_HEAD} { "shape": "sphere", "material": "m", "instances": [`;
const USD_HEAD = '#usda 1.0\ndef DomeLight "sky" {}\n';

interface Kind {
  readonly file: string;
  readonly count: number;
  /** Texts that stand once, and lines that stand for each thing. */
  readonly parts: readonly (string | ((i: number) => string))[];
}

const KINDS: Record<string, Kind> = {
  'an object': {
    file: 'many.json',
    count: 200_000,
    parts: [JSON_HEAD, (i) => `{ "shape": "sphere", "material": "m", "translate": [${spot(i)}] },\n`, ']}'],
  },
  'a USD mesh of four vertices': {
    file: 'many.usda',
    count: 200_000,
    parts: [
      USD_HEAD,
      (i) => `def Mesh "m${i}" {
  int[] faceVertexCounts = [4]
  int[] faceVertexIndices = [0, 1, 2, 3]
  point3f[] points = [(0, 0, 0), (0, 0, 1), (1, ${size(i)}, 1), (1, 0, 0)]
  uniform token subdivisionScheme = "none"
  double3 xformOp:translate = (${spot(i)})
  uniform token[] xformOpOrder = ["xformOp:translate"]
}\n`,
    ],
  },
  'a listed instance, moved': {
    file: 'many.json',
    count: 1_500_000,
    parts: [BALLS, (i) => `{ "translate": [${spot(i)}] },\n`, ']}]}'],
  },
  'a listed instance, moved, turned and scaled': {
    file: 'many.json',
    count: 1_500_000,
    parts: [
      BALLS,
      (i) => `{ "translate": [${spot(i)}], "rotate": [0, ${angle(i)}, 0], "scale": ${size(i)} },\n`,
      ']}]}',
    ],
  },
  "a PointInstancer's instance": {
    file: 'many.usda',
    count: 1_500_000,
    parts: [
      `${USD_HEAD}def PointInstancer "p" {\ndef Sphere "ball" {}\nrel prototypes = </p/ball>\nint[] protoIndices = [`,
      () => '0, ',
      ']\npoint3f[] positions = [',
      (i) => `(${spot(i)}), `,
      ']\n}',
    ],
  },
};

function write(path: string, { parts }: Kind, count: number): void {
  writeFileSync(path, '');
  for (const part of parts) {
    if (typeof part === 'string') appendFileSync(path, part);
    else
      for (let first = 0; first < count; first += 10_000)
        appendFileSync(
          path,
          Array.from({ length: Math.min(10_000, count - first) }, (_, i) => part(first + i)).join(''),
        );
  }
}

export function objectsTable(scratch: string): Table {
  const rows = Object.entries(KINDS).map(([thing, kind]): Row => {
    const path = join(scratch, kind.file);
    const start = (count: number): ReturnType<typeof peakOf> => {
      write(path, kind, count);
      return peakOf('render', path, '-o', join(scratch, 'many.pfm'), '--size', '8x8', '--spp', '1', '-q');
    };
    // The first run fills the cache.
    const [, few, many] = [100, 100, kind.count].map(start);
    rmSync(path);
    const each = (many.bytes - few.bytes) / kind.count;
    return { thing, count: kind.count, seconds: rounded(many.seconds), 'peak KiB each': rounded(each / 1024) };
  });
  return { title: 'Many objects', rows };
}
