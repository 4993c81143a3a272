import type { Command } from 'commander';
import { mergeParts } from '../farm/merge.js';
import { checkImagePath, writeImage } from '../image/write.js';
import { displayOptions, type ImageOptions, outputOption, quietOption, summaryOf } from './image-options.js';
import { printDiagnostic } from './options.js';

async function run(paths: string[], options: ImageOptions & { allowMissing?: boolean }): Promise<void> {
  const { output, allowMissing, quiet } = options;
  checkImagePath(output);
  const merged = await mergeParts(paths, output, allowMissing ? printDiagnostic : undefined);
  const attributes = { 'mdltrace:spp': String(merged.samples), ...merged.attributes };
  await writeImage(output, merged.picture, { ...options, attributes });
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
    .addHelpText('after', '\nExample:\n  mdltrace merge part-*.exr -o image.exr')
    .action(run);
}
