// The options that render shares with other commands.
import { InvalidArgumentError, Option } from 'commander';
import { BACKEND_NAMES, type BackendName } from '../api/rendering/backends.js';
import { type RenderOptions, RENDER_RULES as RULES } from '../api/rendering/options.js';
import { adjusted, sourceOf } from '../api/rendering/subject.js';
import { GPU_BACKENDS } from '../cuda/open.js';
import { type Frames, MAX_FRAME } from '../farm/frames.js';
import { CHECKPOINT_SECONDS } from '../farm/task.js';
import { didYouMean } from '../io/suggest.js';
import { DEFAULT_FPS, MAX_IMAGE_SIDE, type Scene } from '../scene/elements.js';
import { INTEGRATOR_NAMES } from '../tracer/integrators/integrators.js';
import { RAY_TRACERS } from '../tracer/wave/programs.js';
import {
  backendOption,
  cameraOption,
  integerIn,
  lanesOption,
  mapOption,
  numberIn,
  pluginOption,
  searchPathOption,
  setOption,
  sizeOption,
} from './options.js';

/** The flags as they are parsed. All but these four have the name and the form of the API's option. */
export type Flags = Omit<RenderOptions, 'width' | 'height' | 'set' | 'searchPaths' | 'plugins'> & {
  size?: { width: number; height: number };
  set?: Map<string, string>;
  path?: string[];
  plugin?: string[];
};

export function optionsOf({ size, set, path, plugin, ...same }: Flags): RenderOptions {
  // An empty path, as an unset variable of a script gives, is the working folder.
  const searchPaths = path?.map((folder) => folder || '.');
  return { ...same, ...size, set: set && Object.fromEntries(set), searchPaths, plugins: plugin };
}

export function parseBackends(text: string): BackendName[] {
  const names = text.split(',').map((name) => name.trim()) as BackendName[];
  const unknown = names.find((name) => !BACKEND_NAMES.includes(name));
  if (unknown === undefined) return names;
  const hint = didYouMean(unknown, BACKEND_NAMES) || '.';
  throw new InvalidArgumentError(`'${unknown}' is none of ${BACKEND_NAMES.join(', ')}${hint}`);
}

export const SCENE_ARGUMENT =
  'a scene (.json, glTF, USD, OBJ or PLY), or MODULE::name, where MODULE is ::package::name or a file';

function parseCrop(text: string): RenderOptions['crop'] {
  const parts = text.split(',');
  if (parts.length !== 4) throw new InvalidArgumentError('Expected X,Y,WIDTH,HEIGHT, such as 0,0,64,64.');
  const [x, y, width, height] = parts.map((part, i) => integerIn(i < 2 ? 0 : 1, MAX_IMAGE_SIDE)(part.trim()));
  return { x, y, width, height };
}

export function valueOption(flags: string, help: string, parse: (text: string) => unknown): Option {
  return new Option(flags, help).argParser(parse);
}

export function integratorOption(): Option {
  const help = 'how light is found: path is the plain path tracer (default: auto, or that of the checkpoint)';
  return new Option('--integrator <name>', help).choices(INTEGRATOR_NAMES);
}

/** What submit passes on to each of its renders. */
export function sceneOptions(): Option[] {
  return [
    valueOption('--spp <n>', "samples a pixel (default: the scene's)", integerIn(...RULES.spp.range)),
    sizeOption(MAX_IMAGE_SIDE),
    valueOption('--seed <n>', 'gives other noise', integerIn(...RULES.seed.range)),
    backendOption(...GPU_BACKENDS),
    integratorOption(),
    setOption(),
    cameraOption(),
    searchPathOption(),
    mapOption(),
    pluginOption(),
    valueOption('--crop <x,y,w,h>', 'render only these pixels, counted from the top left', parseCrop),
    valueOption(
      '--first-sample <n>',
      'start at this sample of each pixel, to replay one',
      integerIn(...RULES.firstSample.range),
    ),
    valueOption(
      '--fps <n>',
      `frames a second, for --frames (default: a stage's own, or ${DEFAULT_FPS})`,
      numberIn(...RULES.fps.range),
    ),
    valueOption(
      '--checkpoint-every <seconds>',
      `the time between checkpoints (default: ${CHECKPOINT_SECONDS})`,
      numberIn(...RULES.checkpointEvery.range),
    ),
    new Option('--allow-missing', 'render even if textures, layers or modules are missing or broken'),
    raysOption(),
    lanesOption(),
  ];
}

export function raysOption(): Option {
  return new Option('--rays <name>', 'what traces rays (default: the first that can run)').choices(RAY_TRACERS);
}

export function framesOption(): Option {
  const help = 'an image for each frame of the animation; #### in a file name is its number';
  return valueOption('--frames <A-B>', help, (text): Frames => {
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
    if (!(Number(first) <= Number(last) && Number(last) <= MAX_FRAME))
      throw new InvalidArgumentError(`Expected FIRST-LAST from 0 to ${MAX_FRAME}, such as 1-48.`);
    return { first: Number(first), last: Number(last) };
  });
}

/** The scene as the command line changes it. */
export async function sceneFrom(given: string, flags: Flags): Promise<Scene> {
  const options = optionsOf(flags);
  return adjusted(await sourceOf(given, options).load(), options);
}
