import type { Command } from 'commander';
import { type CompareOptions, compare, COMPARE_RULES as RULES } from '../api/rendering/compare.js';
import { DEFAULTS, describeComparison } from '../image/compare.js';
import { numberIn } from './options.js';

async function run(
  image: string,
  reference: string,
  { json, ...options }: CompareOptions & { json?: boolean },
): Promise<void> {
  const comparison = await compare(image, reference, options);
  console.log(json ? JSON.stringify(comparison) : describeComparison(comparison));
  if (!comparison.agree) process.exitCode = 1;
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
    .option('--exposure <stops>', 'brighten a .png difference', numberIn(...RULES.exposure.range), 0)
    .option(
      '--significance <p>',
      'the chance of a false alarm; 0 for no z-tests',
      numberIn(...RULES.significance.range),
      DEFAULTS.significance,
    )
    .option(
      '--tolerance <fraction>',
      'the relative difference that z-tests ignore',
      numberIn(...RULES.tolerance.range),
      DEFAULTS.tolerance,
    )
    .option('--max-rmse <limit>', 'fail above this root mean square error', numberIn(0, Infinity))
    .option(
      '--max-relative-mse <limit>',
      `fail above this relative MSE (default: ${DEFAULTS.maxRelativeMse} where no other test applies)`,
      numberIn(0, Infinity),
    )
    .option('--json', 'print the result as one line of JSON')
    .action(run);
}
