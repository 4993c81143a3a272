import { type Command, InvalidArgumentError } from 'commander';
import { describeComparison } from '../image/compare.js';
import { comparisonPage } from '../image/comparison-page.js';
import { validate } from '../inspect/validate.js';
import type { Reporter } from '../io/diagnostics.js';
import { checkWritable, writeAtomically } from '../io/files.js';
import { formatDuration, Progress } from '../io/progress.js';
import { didYouMean } from '../io/suggest.js';
import { BACKENDS, nameOfBackend } from '../jit/program.js';
import { MAX_IMAGE_SIDE, MAX_SAMPLES } from '../scene/elements.js';
import { describeBackend, GPU_BACKENDS, isSimulated, openBackend } from './backends.js';
import { integerIn, pluginOption, printDiagnostic, searchPathOption, setOption, sizeOption } from './options.js';
import { SCENE_ARGUMENT, type SceneOptions, sceneFrom } from './render-options.js';

interface Options extends SceneOptions {
  backends: [string, string];
  output: string;
  threads?: number;
}

const NAMES: readonly string[] = [...BACKENDS, ...GPU_BACKENDS];
/** One sample says nothing of its own error. */
const FEWEST_SAMPLES = 2;

function parseBackends(text: string): string[] {
  const names = text.split(',').map((name) => name.trim());
  if (names.length !== 2) throw new InvalidArgumentError('Expected two back ends, such as native,cuda.');
  const unknown = names.find((name) => !NAMES.includes(name));
  if (unknown === undefined) return names;
  throw new InvalidArgumentError(`'${unknown}' is none of ${NAMES.join(', ')}${didYouMean(unknown, NAMES) || '.'}`);
}

async function run(given: string, options: Options): Promise<void> {
  checkWritable(options.output);
  const progress = new Progress();
  const report: Reporter = (diagnostic) => {
    progress.clear();
    printDiagnostic(diagnostic);
  };
  const backends = [
    await openBackend(options.backends[0], report),
    await openBackend(options.backends[1], report),
  ] as const;
  const scene = await sceneFrom(given, options);
  const { threads, allowMissing } = options;
  const spp = Math.max(scene.render.spp, FEWEST_SAMPLES);
  const { pictures, seconds, comparison } = await validate({ ...scene, render: { ...scene.render, spp } }, backends, {
    threads,
    allowMissing,
    report,
    onProgress: (done) => progress.update(done),
  }).finally(() => progress.clear());

  const passed = comparison.failures.length === 0;
  const names = backends.map((backend) => `${nameOfBackend(backend)}${isSimulated(backend) ? ' (simulated)' : ''}`);
  const verdict = `${passed ? 'PASS' : 'FAIL'}: ${names.join(' and ')} ${passed ? 'agree' : 'differ'}`;
  const title = `${given}, ${scene.film.width}x${scene.film.height}, ${spp} spp`;
  const captions = backends.map((backend, i) => `${describeBackend(backend)}: ${formatDuration(seconds[i])}`);
  console.log([title, ...captions, describeComparison(comparison), verdict].join('\n'));
  if (!passed) process.exitCode = 1;
  writeAtomically(options.output, await comparisonPage({ title, verdict, pictures, captions, comparison }));
  console.error(`${options.output}: the report`);
}

export function define(command: Command): void {
  command
    .summary('test whether two back ends render a scene alike; exit 1 if not')
    .description('Render a scene with two back ends, and judge the images by z-tests of pixels, blocks and the mean.')
    .argument('<scene|material>', SCENE_ARGUMENT)
    .requiredOption('--backends <a,b>', `two of ${NAMES.join(', ')}`, parseBackends)
    .option('-o, --output <file>', 'the report: a page with both images and their difference', 'validation.html')
    .addOption(sizeOption(MAX_IMAGE_SIDE))
    .option('--spp <n>', "samples a pixel (default: the scene's)", integerIn(FEWEST_SAMPLES, MAX_SAMPLES))
    .option('--seed <n>', 'gives other noise', integerIn(-(2 ** 31), 2 ** 32 - 1))
    .option('--threads <n>', 'render threads of a CPU back end (default: one a core)', integerIn(1, 1024))
    .addOption(setOption())
    .addOption(searchPathOption())
    .addOption(pluginOption())
    .option('--allow-missing', 'render even if textures or other resources are missing')
    .addHelpText(
      'after',
      '\nExample:\n  mdltrace validate scenes/showroom.json --backends native,optix --size 240x100 --spp 64',
    )
    .action(run);
}
