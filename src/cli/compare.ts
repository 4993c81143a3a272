import type { Command } from 'commander';
import { type CompareOptions, comparePictures, DEFAULTS, describeComparison, differenceOf } from '../image/compare.js';
import { readPicture } from '../image/read.js';
import { checkImagePath, writeImage } from '../image/write.js';
import { numberIn } from './options.js';

interface Options extends CompareOptions {
  output?: string;
  exposure: number;
  json?: boolean;
}

async function run(first: string, second: string, options: Options): Promise<void> {
  if (options.output) checkImagePath(options.output);
  const [a, b] = [await readPicture(first), await readPicture(second)];
  const comparison = comparePictures(a, b, options);
  if (options.output) await writeImage(options.output, differenceOf(a, b), { exposure: options.exposure });
  console.log(options.json ? JSON.stringify(comparison) : describeComparison(comparison));
  if (comparison.failures.length > 0) process.exitCode = 1;
}

export function define(command: Command): void {
  command
    .summary('compare two images; exit 1 if they differ')
    .description(
      'Compare an image with a reference, and exit with 1 if they differ. Two EXR renders carry their standard ' +
        'error, and are judged by z-tests of pixels, blocks and the mean. Other images are judged by their distance.',
    )
    .argument('<image>', 'the image to judge')
    .argument('<reference>', 'the image to hold it against')
    .option('-o, --output <file>', 'write the absolute difference (.png, .exr, .hdr or .pfm)')
    .option('--exposure <stops>', 'brighten a .png difference', numberIn(-64, 64), 0)
    .option(
      '--significance <p>',
      'the chance of a false alarm; 0 for no z-tests',
      numberIn(0, 0.5),
      DEFAULTS.significance,
    )
    .option('--tolerance <fraction>', 'the relative difference that z-tests ignore', numberIn(0, 1), DEFAULTS.tolerance)
    .option('--max-rmse <limit>', 'fail above this root mean square error', numberIn(0, Infinity))
    .option(
      '--max-relative-mse <limit>',
      `fail above this relative MSE (default: ${DEFAULTS.maxRelativeMse} where no other test applies)`,
      numberIn(0, Infinity),
    )
    .option('--json', 'print the result as one line of JSON')
    .action(run);
}
