// The options that render shares with submit and merge.
import { InvalidArgumentError, Option } from 'commander';
import { DEFAULT_FPS, type Frames, MAX_FRAME } from '../farm/frames.js';
import { CHECKPOINT_SECONDS } from '../farm/task.js';
import { MAX_IMAGE_SIDE, MAX_SAMPLES, type Scene } from '../scene/elements.js';
import { loadScene } from '../scene/load.js';
import type { Region } from '../tracer/film/film.js';
import { type CodeOptions, RAY_TRACERS } from '../tracer/wave/programs.js';
import { GPU_BACKENDS } from './backends.js';
import {
  backendOption,
  integerIn,
  lanesOption,
  numberIn,
  pluginOption,
  printUnlessMissing,
  searchPathOption,
  setOption,
  sizeOption,
} from './options.js';

export interface SceneOptions {
  spp?: number;
  size?: { width: number; height: number };
  seed?: number;
  backend?: string;
  lanes?: number;
  rays?: CodeOptions['rays'];
  set?: Map<string, string>;
  path?: string[];
  plugin?: string[];
  crop?: Region;
  firstSample?: number;
  fps?: number;
  allowMissing?: boolean;
  checkpointEvery?: number;
}

export const SCENE_ARGUMENT =
  'a scene (.json, glTF, USD, OBJ or PLY), or MODULE::name, where MODULE is ::package::name or a file';

function parseCrop(text: string): Region {
  const parts = text.split(',');
  if (parts.length !== 4) throw new InvalidArgumentError('Expected X,Y,WIDTH,HEIGHT, such as 0,0,64,64.');
  const [x, y, width, height] = parts.map((part, i) => integerIn(i < 2 ? 0 : 1, MAX_IMAGE_SIDE)(part.trim()));
  return { x, y, width, height };
}

export function valueOption(flags: string, help: string, parse: (text: string) => unknown): Option {
  return new Option(flags, help).argParser(parse);
}

/** What submit passes on to each of its renders. */
export function sceneOptions(): Option[] {
  return [
    valueOption('--spp <n>', "samples a pixel (default: the scene's)", integerIn(1, MAX_SAMPLES)),
    sizeOption(MAX_IMAGE_SIDE),
    valueOption('--seed <n>', 'gives other noise', integerIn(-(2 ** 31), 2 ** 32 - 1)),
    backendOption(...GPU_BACKENDS),
    setOption(),
    searchPathOption(),
    pluginOption(),
    valueOption('--crop <x,y,w,h>', 'render only these pixels, counted from the top left', parseCrop),
    valueOption('--first-sample <n>', 'start at this sample of each pixel, to replay one', integerIn(0, 2 ** 30)),
    valueOption('--fps <n>', `frames a second, for --frames (default: ${DEFAULT_FPS})`, numberIn(1e-6, 1e6)),
    valueOption(
      '--checkpoint-every <seconds>',
      `the time between checkpoints (default: ${CHECKPOINT_SECONDS})`,
      numberIn(0, 1e9),
    ),
    new Option('--allow-missing', 'render even if textures or other resources are missing'),
    new Option('--rays <name>', 'what traces rays (default: the first that can run)').choices(RAY_TRACERS),
    lanesOption(),
  ];
}

export function framesOption(): Option {
  const help = 'an image for each frame, at the animation_time frame / fps; #### in a file name is its number';
  return valueOption('--frames <A-B>', help, (text): Frames => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
    if (!(Number(first) <= Number(last) && Number(last) <= MAX_FRAME))
      throw new InvalidArgumentError(`Expected FIRST-LAST from 0 to ${MAX_FRAME}, such as 1-48.`);
    return { first: Number(first), last: Number(last) };
  });
}

/** The scene as the command line changes it. */
export async function sceneFrom(given: string, options: SceneOptions): Promise<Scene> {
  const scene = await loadScene(given, {
    searchPaths: options.path,
    plugins: options.plugin,
    size: options.size,
    set: options.set,
    report: printUnlessMissing,
  });
  const { spp = scene.render.spp, seed = scene.render.seed, size } = options;
  return { ...scene, film: { ...scene.film, ...size }, render: { ...scene.render, spp, seed } };
}
