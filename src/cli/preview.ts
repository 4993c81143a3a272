import type { Command } from 'commander';
import { type CpuBackend, chooseBackend } from '../jit/program.js';
import { MAX_SAMPLES } from '../scene/elements.js';
import { displayOptions } from './image-options.js';
import {
  backendOption,
  cameraOption,
  integerIn,
  mapOption,
  pluginOption,
  printDiagnostic,
  searchPathOption,
  setOption,
  sizeOption,
} from './options.js';
import { type Flags, optionsOf } from './render-options.js';

interface Options extends Flags {
  backend?: CpuBackend;
  port: number;
  spp: number;
}

const LARGEST_SIDE = 4096;

async function run(given: string, { port, ...flags }: Options): Promise<void> {
  const { preview } = await import('../preview/start.js');
  const stop = new AbortController();
  await preview(given, {
    ...optionsOf(flags),
    port,
    spp: flags.spp,
    backend: chooseBackend(flags.backend, printDiagnostic) as CpuBackend,
    report: printDiagnostic,
    signal: stop.signal,
    onReady(url) {
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
      console.log(url);
    },
  });
}

export function define(command: Command): void {
  command
    .description("serve a page, to this machine only, that renders while you edit a material's values and files")
    .argument('<material|scene>', 'MODULE::name, where MODULE is ::package::name or a file; or a scene file')
    .option('--port <n>', 'the port on 127.0.0.1; 0 is any free one', integerIn(0, 65_535), 0)
    .option('--spp <n>', 'rest at this many samples a pixel', integerIn(1, MAX_SAMPLES), 1024)
    .option('--threads <n>', 'render threads (default: one a core)', integerIn(1, 1024));
  for (const option of [
    sizeOption(LARGEST_SIDE),
    backendOption(),
    setOption(),
    searchPathOption(),
    mapOption(),
    cameraOption(),
    pluginOption(),
    ...displayOptions(),
  ])
    command.addOption(option);
  command.addHelpText('after', '\nExample:\n  mdltrace preview scenes/materials/studio.mdl::car_paint').action(run);
}
