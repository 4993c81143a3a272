import { type Command, InvalidArgumentError } from 'commander';
import { BACKEND_NAMES, describeBackend, isSimulated, openBackend } from '../api/rendering/backends.js';
import { describeComparison } from '../image/compare.js';
import { comparisonPage } from '../image/comparison-page.js';
import { validate } from '../inspect/validate.js';
import type { Reporter } from '../io/diagnostics.js';
import { checkWritable, writeAtomically } from '../io/files.js';
import { formatDuration, Progress } from '../io/progress.js';
import { nameOfBackend } from '../jit/program.js';
import { MAX_IMAGE_SIDE, MAX_SAMPLES } from '../scene/elements.js';
import { integerIn, pluginOption, printDiagnostic, searchPathOption, setOption, sizeOption } from './options.js';
import { type Flags, integratorOption, parseBackends, SCENE_ARGUMENT, sceneFrom } from './render-options.js';

interface Options extends Flags {
  backends: [string, string];
  output: string;
}

/** One sample says nothing of its own error. */
const FEWEST_SAMPLES = 2;

function parsePair(text: string): string[] {
  if (text.split(',').length !== 2) throw new InvalidArgumentError('Expected two back ends, such as native,cuda.');
  return parseBackends(text);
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
  const { threads, allowMissing, integrator } = options;
  const spp = Math.max(scene.render.spp, FEWEST_SAMPLES);
  const { pictures, seconds, comparison } = await validate({ ...scene, render: { ...scene.render, spp } }, backends, {
    threads,
    allowMissing,
    integrator,
    report,
    onProgress: (done) => progress.update(done),
  }).finally(() => progress.clear());

  const passed = comparison.agree;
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
    .requiredOption('--backends <a,b>', `two of ${BACKEND_NAMES.join(', ')}`, parsePair)
    .option('-o, --output <file>', 'the report: a page with both images and their difference', 'validation.html')
    .addOption(sizeOption(MAX_IMAGE_SIDE))
    .option('--spp <n>', "samples a pixel (default: the scene's)", integerIn(FEWEST_SAMPLES, MAX_SAMPLES))
    .option('--seed <n>', 'gives other noise', integerIn(-(2 ** 31), 2 ** 32 - 1))
    .option('--threads <n>', 'render threads of a CPU back end (default: one a core)', integerIn(1, 1024))
    .addOption(integratorOption())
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
