import type { Command } from 'commander';
import { type Merged, mergeParts } from '../farm/merge.js';
import { ExposureLock, meteringIn } from '../image/exposure.js';
import { readPicture } from '../image/read.js';
import { checkImagePath, isDisplayed, writeImage } from '../image/write.js';
import { displayOptions, type ImageOptions, outputOption, quietOption, summaryOf } from './image-options.js';
import { printDiagnostic } from './options.js';

interface Options extends ImageOptions {
  allowMissing?: boolean;
  exposureFrom?: string;
}

async function exposureFor({ picture, metering }: Merged, { exposure, exposureFrom }: Options): Promise<number> {
  const lock = new ExposureLock();
  const model = exposureFrom === undefined ? undefined : await readPicture(exposureFrom);
  if (model) lock.exposureOf(model, exposure, meteringIn(model.attributes), printDiagnostic);
  return lock.exposureOf(picture, exposure, metering, printDiagnostic);
}

async function run(paths: string[], options: Options): Promise<void> {
  const { output, allowMissing, quiet } = options;
  checkImagePath(output);
  const merged = await mergeParts(paths, output, allowMissing ? printDiagnostic : undefined);
  const attributes = { 'mdltrace:spp': String(merged.samples), ...merged.attributes };
  const exposure = isDisplayed(output) ? await exposureFor(merged, options) : 0;
  await writeImage(output, merged.picture, { ...options, exposure, attributes });
  if (!quiet)
    console.error(summaryOf(output, { ...merged.picture, spp: merged.samples, error: merged.error }, 'from parts'));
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
