import { type Command, Option } from 'commander';
import { BACKEND_NAMES, type BackendName } from '../api/rendering/backends.js';
import { bench, type MaterialTiming, type SceneTiming } from '../api/rendering/bench.js';
import { RENDER_RULES as RULES } from '../api/rendering/options.js';
import { GPU_BACKENDS } from '../cuda/open.js';
import { formatDiagnostic, type Reporter } from '../io/diagnostics.js';
import { MAX_IMAGE_SIDE } from '../scene/elements.js';
import {
  backendOption,
  integerIn,
  lanesOption,
  numberIn,
  pluginOption,
  searchPathOption,
  setOption,
  sizeOption,
} from './options.js';
import {
  type Flags,
  integratorOption,
  optionsOf,
  parseBackends,
  raysOption,
  SCENE_ARGUMENT,
} from './render-options.js';

interface Options extends Flags {
  json?: boolean;
  backends?: BackendName[];
}

type Timing = MaterialTiming | SceneTiming;

function sentenceOf(timing: Timing): string {
  if ('material' in timing)
    return `${timing.nsPerHit} ns a hit at ${timing.lanes} lanes, compiled in ${timing.compileMs} ms`;
  const { nsPerSample, width, height, spp, threads, prepareMs } = timing;
  return `${nsPerSample} ns a sample at ${width}x${height}, ${spp} spp and ${threads} threads, prepared in ${prepareMs} ms`;
}

function cellsOf(timing: Timing): Record<string, string | number> {
  const ratio = `${timing.ratio.toFixed(2)}x`;
  return 'material' in timing
    ? { 'ns a hit': timing.nsPerHit.toFixed(2), ratio, lanes: timing.lanes, 'compile, ms': timing.compileMs }
    : {
        'ns a sample': timing.nsPerSample.toFixed(2),
        ratio,
        size: `${timing.width}x${timing.height}`,
        spp: timing.spp,
        threads: timing.threads,
        'prepare, ms': timing.prepareMs,
      };
}

/** A column for each back end. */
function tableOf(timings: readonly Timing[]): string {
  const columns = timings.map(cellsOf);
  const rows = [
    ['', ...timings.map(({ backend }) => backend)],
    ...Object.keys(columns[0]).map((label) => [label, ...columns.map((cells) => String(cells[label]))]),
  ];
  const width = 2 + Math.max(...rows.flat().map((cell) => cell.length));
  return rows
    .map(([label, ...cells]) => `  ${label.padEnd(12)}${cells.map((cell) => cell.padStart(width)).join('')}`)
    .join('\n');
}

async function run(subjects: string[], { json, backend, backends, ...flags }: Options): Promise<void> {
  // Each subject would repeat the warnings about a back end or a module.
  const printed = new Set<string>();
  const report: Reporter = (diagnostic) => {
    const text = formatDiagnostic(diagnostic);
    if (!printed.has(text)) console.error(text);
    printed.add(text);
  };
  for (const name of subjects) {
    const timings = await bench(name, { ...optionsOf(flags), backends: backends ?? (backend && [backend]), report });
    if (json) for (const timing of timings) console.log(JSON.stringify(timing));
    else console.log(backends ? `${name}\n${tableOf(timings)}` : `${name}: ${sentenceOf(timings[0])}`);
  }
}

const HELP = `
A material is compiled into an empty cache, and runs init, evaluate and sample at 16,384 random points on one thread.
A scene is rendered. A ratio is a back end's time over that of the first.

Examples:
  mdltrace bench metals.mdl::gold --lanes 1
  mdltrace bench metals.mdl::gold --backends native,js
  mdltrace bench scenes/showroom.json --backends native,js --size 240x100`;

export function define(command: Command): void {
  command
    .description('time the shading of materials, or the rendering of scenes, on one back end or several side by side')
    .argument('<material|scene...>', SCENE_ARGUMENT)
    .addOption(
      new Option('--backends <a,b,...>', `any of ${BACKEND_NAMES.join(', ')}`)
        .argParser(parseBackends)
        .conflicts('backend'),
    )
    .addOption(backendOption(...GPU_BACKENDS))
    .option('--json', 'print a line of JSON for each material or scene on each back end')
    .addOption(lanesOption())
    .addOption(setOption())
    .addOption(searchPathOption())
    .optionsGroup('Options for a scene:')
    .addOption(sizeOption(MAX_IMAGE_SIDE))
    .option('--spp <n>', 'samples a pixel (default: as many as the time allows)', integerIn(...RULES.spp.range))
    .option('--time <seconds>', 'sample for this long on each back end (default: 2)', numberIn(...RULES.time.range))
    .option('--threads <n>', 'render threads (default: one a core)', integerIn(...RULES.threads.range))
    .addOption(raysOption())
    .addOption(integratorOption())
    .addOption(pluginOption())
    .option('--allow-missing', 'render even if textures or other resources are missing')
    .addHelpText('after', HELP)
    .action(run);
}
