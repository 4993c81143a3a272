import type { Command } from 'commander';
import { type GalleryOptions, galleryPage, renderGallery } from '../inspect/gallery.js';
import { FormattedError, fail } from '../io/diagnostics.js';
import { checkWritable, writeAtomically } from '../io/files.js';
import { type Backend, chooseBackend } from '../jit/program.js';
import { ModuleLibrary } from '../mdl/modules/library.js';
import { expandTarget } from '../mdl/modules/listing.js';
import { MAX_SAMPLES } from '../scene/elements.js';
import { exposureOption } from './image-options.js';
import {
  backendOption,
  integerIn,
  printDiagnostic,
  printUnlessMissing,
  searchPathOption,
  sizeOption,
} from './options.js';

interface Options {
  output: string;
  size: GalleryOptions['size'];
  spp: number;
  backend?: Backend;
  allowMissing?: boolean;
  exposure?: GalleryOptions['exposure'];
  path?: string[];
}

async function run(targets: string[], { output, path = [], ...options }: Options): Promise<void> {
  checkWritable(output);
  const expanded = targets.map(expandTarget);
  const library = new ModuleLibrary({
    searchPaths: [...path, ...expanded.flatMap(({ roots }) => roots)],
    report: printUnlessMissing,
  });
  const items = expanded.flatMap((target) => target.items);
  const tiles = await renderGallery(library, items, {
    ...options,
    backend: chooseBackend(options.backend, printDiagnostic),
    report: printDiagnostic,
    onMaterial: (name) => console.error(`rendering ${name}`),
  });
  if (tiles.length === 0) fail(`there is no exported material in '${targets.join("' or '")}'`);
  const errors = new Set(tiles.flatMap(({ error }) => error ?? []));
  if (tiles.some(({ error }) => !error)) {
    writeAtomically(output, galleryPage(targets.join(', '), tiles, options.size));
    console.error(`${output}: ${tiles.filter(({ png }) => png).length} of ${tiles.length} shown`);
  }
  if (errors.size > 0) throw new FormattedError([...errors].join('\n'));
}

export function define(command: Command): void {
  command
    .description('make an HTML contact sheet of every material in folders or modules, on the preview scene')
    .argument('<dir|module...>', 'a folder, which becomes a search root; an .mdr archive; ::package::name; or a file')
    .option('-o, --output <file>', 'the page, which holds its pictures', 'gallery.html')
    .addOption(sizeOption(2048).default({ width: 192, height: 192 }, '192x192'))
    .option('--spp <n>', 'samples a pixel', integerIn(1, MAX_SAMPLES), 64)
    .option('--allow-missing', 'render a material even if its textures or other resources are missing')
    .addOption(exposureOption())
    .addOption(backendOption())
    .addOption(searchPathOption())
    .addHelpText('after', '\nExample:\n  mdltrace gallery scenes/materials -o gallery.html')
    .action(run);
}
