import type { Command } from 'commander';
import { mergeParts } from '../farm/merge.js';
import { ExposureLock, meteringIn } from '../image/exposure.js';
import { readPicture } from '../image/read.js';
import { saveImage } from '../image/rescue.js';
import { checkImagePath, isDisplayed } from '../image/write.js';
import { collectGarbage } from '../io/memory.js';
import { displayOptions, type ImageOptions, outputOption, quietOption, summaryOf } from './image-options.js';
import { printDiagnostic } from './options.js';

interface Options extends ImageOptions {
  allowMissing?: boolean;
  exposureFrom?: string;
}

/** The part for the exposure is read before the film takes its memory. */
async function lockFor({ output, exposure, exposureFrom }: Options): Promise<ExposureLock> {
  const lock = new ExposureLock();
  if (exposureFrom === undefined || !isDisplayed(output)) return lock;
  const model = await readPicture(exposureFrom);
  lock.exposureOf(model, exposure, meteringIn(model.attributes), printDiagnostic);
  return lock;
}

async function run(paths: string[], options: Options): Promise<void> {
  const { output, allowMissing, quiet } = options;
  checkImagePath(output);
  const lock = await lockFor(options);
  if (options.exposureFrom !== undefined) collectGarbage();
  const merged = await mergeParts(paths, output, allowMissing ? printDiagnostic : undefined);
  const { picture, samples: spp, error, metering } = merged;
  const attributes = { 'mdltrace:spp': String(spp), ...merged.attributes };
  const exposure = isDisplayed(output) ? lock.exposureOf(picture, options.exposure, metering, printDiagnostic) : 0;
  await saveImage(output, picture, { ...options, exposure, attributes });
  const { width, height } = picture;
  if (!quiet) console.error(summaryOf(output, { width, height, spp, error }, 'from parts'));
}

export function define(command: Command): void {
  for (const option of [outputOption().makeOptionMandatory(), ...displayOptions(), quietOption()])
    command.addOption(option);
  command
    .description('join the parts of a render into its image')
    .argument('<part...>', 'the files that render --part wrote, in any order')
    .option('--allow-missing', 'go on without the parts that are missing or unfinished')
    .option(
      '--exposure-from <part>',
      'where the exposure is chosen, choose it from this part, as for all frames of a sequence',
    )
    .addHelpText('after', '\nExample:\n  mdltrace merge part-*.exr -o image.exr')
    .action(run);
}
