import { constants } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_FPS, type Frames, framePath, framesIn } from '../farm/frames.js';
import { runTask } from '../farm/task.js';
import type { Reporter } from '../io/diagnostics.js';
import { formatDuration, Progress } from '../io/progress.js';
import type { Backend } from '../jit/program.js';
import { MAX_SAMPLES, type Scene } from '../scene/elements.js';
import type { Part } from '../tracer/render.js';
import { isSimulated, openBackend } from './backends.js';
import { displayOptions, type ImageOptions, outputOption, quietOption, summaryOf } from './image-options.js';
import { integerIn, numberIn, printDiagnostic } from './options.js';
import {
  framesOption,
  SCENE_ARGUMENT,
  type SceneOptions,
  sceneFrom,
  sceneOptions,
  valueOption,
} from './render-options.js';

interface Options extends SceneOptions, ImageOptions {
  threads?: number;
  time?: number;
  targetError?: number;
  checkpoint?: string;
  part?: Part;
  frames?: Frames;
  stats?: boolean;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function parsePart(text: string): Part {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (!(index >= 1 && index <= count && count <= MAX_SAMPLES))
    throw new InvalidArgumentError('Expected I/N with I from 1 to N, such as 2/8.');
  return { index, count };
}

/** Tells whether the image was finished. Until sampling starts there is nothing to save, and signals end the process. */
async function renderImage(load: () => Promise<Scene>, backend: Backend, options: Options): Promise<boolean> {
  const { output, checkpoint, quiet } = options;
  const progress = new Progress();
  const report: Reporter = (diagnostic) => {
    progress.clear();
    printDiagnostic(diagnostic);
  };
  const say = (text: string): unknown => quiet || console.error(text);
  const interruption = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => {
    process.exitCode = 128 + constants.signals[signal];
    interruption.abort(signal);
  };
  const stopListening = (): void => {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  };
  const rendered = await runTask(load, {
    ...options,
    backend,
    attributes: isSimulated(backend) ? { 'mdltrace:device': 'simulated' } : {},
    seconds: options.time,
    report,
    signal: interruption.signal,
    onResume: (samples) => say(`${checkpoint}: resuming at ${Math.floor(samples)} spp`),
    onSampling: () => {
      for (const signal of SIGNALS) process.on(signal, interrupt);
    },
    onProgress: quiet ? undefined : (done) => progress.update(done),
  }).finally(() => {
    progress.clear();
    stopListening();
  });
  if (rendered.stats) console.log(rendered.stats);
  if (rendered.finished) say(summaryOf(output, rendered, `in ${formatDuration(rendered.seconds)}`));
  else {
    const state = rendered.written ? `holds the image so far, at ${rendered.samples} spp` : 'was not written';
    const notes = checkpoint && rendered.written ? [`The same command resumes from '${checkpoint}'.`] : [];
    report({ severity: 'warning', message: `stopped by ${interruption.signal.reason}; '${output}' ${state}`, notes });
  }
  return !interruption.signal.aborted;
}

async function run(given: string, options: Options, command: Command): Promise<void> {
  const { output, checkpoint, frames, time, targetError, fps = DEFAULT_FPS } = options;
  if (options.checkpointEvery !== undefined && checkpoint === undefined)
    command.error('error: --checkpoint-every needs --checkpoint');
  if (options.fps !== undefined && !frames) command.error('error: --fps needs --frames');
  const backend = await openBackend(options.backend, printDiagnostic);
  const spp = options.spp ?? ((time ?? targetError) === undefined ? undefined : MAX_SAMPLES);
  let scene: Promise<Scene> | undefined;
  const load = (): Promise<Scene> => (scene ??= sceneFrom(given, { ...options, spp }));
  if (!frames) return void (await renderImage(load, backend, options));
  for (const frame of framesIn(frames)) {
    const paths = { output: framePath(output, frame), checkpoint: checkpoint && framePath(checkpoint, frame) };
    const loadFrame = async (): Promise<Scene> => ({ ...(await load()), time: frame / fps });
    if (!(await renderImage(loadFrame, backend, { ...options, ...paths }))) return;
  }
}

const EXAMPLES = `
Examples:
  mdltrace render scenes/showroom.json -o showroom.png
  mdltrace render metals.mdl::gold -o gold.png --set roughness=0.3
  mdltrace render scene.json -o reference.exr --target-error 0.01 --checkpoint reference.checkpoint`;

export function define(command: Command): void {
  const options = [
    outputOption().makeOptionMandatory(),
    ...sceneOptions(),
    valueOption(
      '--threads <n>',
      'render threads; the image does not depend on it (default: one a core)',
      integerIn(1, 1024),
    ),
    valueOption('--time <seconds>', 'sample for this long, or up to --spp', numberIn(1e-3, 1e9)),
    valueOption(
      '--target-error <e>',
      'sample until the relative error is this, such as 0.01, or up to --spp',
      numberIn(1e-6, 1),
    ),
    new Option('--checkpoint <file>', 'save progress there, and resume from it if it exists'),
    valueOption('--part <I/N>', 'render only the Ith of N equal ranges of samples, for merge', parsePart).conflicts([
      'time',
      'targetError',
    ]),
    framesOption(),
    ...displayOptions(),
    new Option('--stats', 'print the time by stage and by material, the rays a second and how full the lanes are'),
    quietOption(),
  ];
  for (const option of options) command.addOption(option);
  command
    .description('path-trace a scene, or a material on the preview scene')
    .argument('<scene|material>', SCENE_ARGUMENT)
    .addHelpText('after', EXAMPLES)
    .action(run);
}
