import { type Command, InvalidArgumentError, Option } from 'commander';
import { checkImagePath, TONE_MAPS, type ToneMap, writeImage } from '../image/write.js';
import type { Reporter } from '../io/diagnostics.js';
import { formatDuration, Progress } from '../io/progress.js';
import { MAX_IMAGE_SIDE, MAX_SAMPLES, type Scene } from '../scene/elements.js';
import { loadScene } from '../scene/load.js';
import type { Region } from '../tracer/film.js';
import { type CodeOptions, RAY_TRACERS } from '../tracer/programs.js';
import { render } from '../tracer/render.js';
import { GPU_BACKENDS, isSimulated, openBackend } from './backends.js';
import {
  backendOption,
  integerIn,
  lanesOption,
  numberIn,
  printDiagnostic,
  printUnlessMissing,
  searchPathOption,
  setOption,
  sizeOption,
} from './options.js';

interface Options {
  output: string;
  spp?: number;
  size?: { width: number; height: number };
  seed?: number;
  threads?: number;
  backend?: string;
  lanes?: number;
  rays?: CodeOptions['rays'];
  set?: Map<string, string>;
  path?: string[];
  crop?: Region;
  firstSample?: number;
  time?: number;
  targetError?: number;
  exposure?: number;
  toneMap?: ToneMap;
  allowMissing?: boolean;
  stats?: boolean;
  quiet?: boolean;
}

function parseCrop(text: string): Region {
  const parts = text.split(',');
  if (parts.length !== 4) throw new InvalidArgumentError('Expected X,Y,WIDTH,HEIGHT, such as 0,0,64,64.');
  const [x, y, width, height] = parts.map((part, i) => integerIn(i < 2 ? 0 : 1, MAX_IMAGE_SIDE)(part.trim()));
  return { x, y, width, height };
}

function adjusted(scene: Scene, { spp, size, seed, time, targetError }: Options): Scene {
  const otherLimit = time !== undefined || targetError !== undefined;
  const render = {
    ...scene.render,
    spp: spp ?? (otherLimit ? MAX_SAMPLES : scene.render.spp),
    seed: seed ?? scene.render.seed,
  };
  return { ...scene, film: { ...scene.film, ...size }, render };
}

async function run(given: string, options: Options): Promise<void> {
  const { output, exposure, toneMap, quiet } = options;
  checkImagePath(output);
  const progress = new Progress();
  const report: Reporter = (diagnostic) => {
    progress.clear();
    printDiagnostic(diagnostic);
  };
  const backend = await openBackend(options.backend, report);
  const load = (): Scene =>
    adjusted(loadScene(given, { searchPaths: options.path, set: options.set, report: printUnlessMissing }), options);
  const { picture, samples, seconds, error, stats } = await render(load, {
    ...options,
    backend,
    seconds: options.time,
    layers: /\.exr$/i.test(output),
    report,
    onProgress: quiet ? undefined : (done) => progress.update(done),
  }).finally(() => progress.clear());
  await writeImage(output, picture, {
    exposure,
    toneMap,
    attributes: { 'mdltrace:spp': String(samples), ...(isSimulated(backend) && { 'mdltrace:device': 'simulated' }) },
  });
  if (stats) console.log(stats);
  const estimate = samples > 1 ? `, estimated error ${(100 * error).toFixed(1)}%` : '';
  if (!quiet)
    console.error(
      `${output}: ${picture.width}x${picture.height}, ${samples} spp in ${formatDuration(seconds)}${estimate}`,
    );
}

const EXAMPLES = `
Examples:
  mdltrace render scenes/showroom.json -o showroom.png
  mdltrace render metals.mdl::gold -o gold.png --set roughness=0.3
  mdltrace render scene.json -o reference.exr --target-error 0.01 --time 3600`;

export function define(command: Command): void {
  command
    .description('path-trace a scene, or a material on the preview scene')
    .argument('<scene|material>', 'a scene file, or MODULE::name, where MODULE is ::package::name or a file')
    .requiredOption('-o, --output <file>', 'the image: .png (sRGB), or linear .exr (with layers), .hdr or .pfm')
    .option('--spp <n>', "samples a pixel (default: the scene's)", integerIn(1, MAX_SAMPLES))
    .addOption(sizeOption(MAX_IMAGE_SIDE))
    .option('--seed <n>', 'gives other noise', integerIn(-(2 ** 31), 2 ** 32 - 1))
    .option(
      '--threads <n>',
      'render threads; the image does not depend on it (default: one a core)',
      integerIn(1, 1024),
    )
    .addOption(backendOption(...GPU_BACKENDS))
    .addOption(setOption())
    .addOption(searchPathOption())
    .option('--time <seconds>', 'sample for this long, or up to --spp', numberIn(1e-3, 1e9))
    .option(
      '--target-error <e>',
      'sample until the relative error is this, such as 0.01, or up to --spp',
      numberIn(1e-6, 1),
    )
    .option('--crop <x,y,w,h>', 'render only these pixels, counted from the top left', parseCrop)
    .option('--first-sample <n>', 'start at this sample of each pixel, to replay one', integerIn(0, 2 ** 30))
    .option('--exposure <stops>', 'brighten a PNG', numberIn(-100, 100))
    .addOption(new Option('--tone-map <name>', 'how a PNG shows what is brighter than white').choices(TONE_MAPS))
    .option('--allow-missing', 'render even if textures or other resources are missing')
    .addOption(new Option('--rays <name>', 'what traces rays (default: embree where installed)').choices(RAY_TRACERS))
    .addOption(lanesOption())
    .option('--stats', 'print the time by stage and by material, the rays a second and how full the lanes are')
    .option('-q, --quiet', 'print only warnings and errors')
    .addHelpText('after', EXAMPLES)
    .action(run);
}
