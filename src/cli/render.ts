import { constants } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { AbortError } from '../api/rendering/image.js';
import { type RenderOptions, RENDER_RULES as RULES } from '../api/rendering/options.js';
import { RenderSetup } from '../api/rendering/render.js';
import { type Frames, framePath, framesIn } from '../farm/frames.js';
import type { Reporter } from '../io/diagnostics.js';
import { formatDuration, Progress } from '../io/progress.js';
import { MAX_SAMPLES } from '../scene/elements.js';
import { displayOptions, outputOption, quietOption, summaryOf } from './image-options.js';
import { integerIn, numberIn, printDiagnostic } from './options.js';
import { type Flags, framesOption, optionsOf, SCENE_ARGUMENT, sceneOptions, valueOption } from './render-options.js';

interface Options extends Flags {
  output: string;
  frames?: Frames;
  quiet?: boolean;
}

/** What differs between the images of one command. */
type Shot = Pick<Options, 'output' | 'checkpoint' | 'frame' | 'fps'>;

/** Windows sends SIGBREAK for Ctrl-Break and SIGHUP when the console closes. It has no SIGTERM. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGBREAK'] as const;

function parsePart(text: string): RenderOptions['part'] {
  const [index, count] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (!(index >= 1 && index <= count && count <= MAX_SAMPLES))
    throw new InvalidArgumentError('Expected I/N with I from 1 to N, such as 2/8.');
  return { index, count };
}

/** Tells whether to go on. Until sampling starts there is nothing to save, and signals end the process. */
async function renderImage(setup: RenderSetup, shot: Shot, quiet: boolean = false): Promise<boolean> {
  const { output, checkpoint } = shot;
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
  let sampling = false;
  const onProgress = (done: number): void => {
    if (!sampling) for (const signal of SIGNALS) process.on(signal, interrupt);
    else if (!quiet && done < 1) progress.update(done);
    sampling = true;
  };
  const onResume = (samples: number): unknown => say(`${checkpoint}: resuming at ${Math.floor(samples)} spp`);
  try {
    const image = await setup
      .render({ ...shot, report, signal: interruption.signal, onProgress, onResume })
      .finally(() => {
        progress.clear();
        for (const signal of SIGNALS) process.off(signal, interrupt);
      });
    if (image.stats) console.log(image.stats);
    say(summaryOf(output, image, `in ${formatDuration(image.seconds)}`));
  } catch (error) {
    if (!(error instanceof AbortError)) throw error;
    const { image, cause } = error;
    if (image?.stats) console.log(image.stats);
    const state = image ? `holds the image so far, at ${image.spp} spp` : 'was not written';
    const notes = checkpoint && image ? [`The same command resumes from '${checkpoint}'.`] : [];
    report({ severity: 'warning', message: `stopped by ${cause}; '${output}' ${state}`, notes });
  }
  return !interruption.signal.aborted;
}

async function run(given: string, { frames, fps, quiet, ...flags }: Options, command: Command): Promise<void> {
  const { output, checkpoint } = flags;
  if (flags.checkpointEvery !== undefined && checkpoint === undefined)
    command.error('error: --checkpoint-every needs --checkpoint');
  if (fps !== undefined && !frames) command.error('error: --fps needs --frames');
  const setup = RenderSetup.of(given, optionsOf(flags));
  if (!frames) return void (await renderImage(setup, { output, checkpoint }, quiet));
  for (const frame of framesIn(frames)) {
    const paths = { output: framePath(output, frame), checkpoint: checkpoint && framePath(checkpoint, frame) };
    if (!(await renderImage(setup, { ...paths, frame, fps }, quiet))) return;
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
      integerIn(...RULES.threads.range),
    ),
    valueOption('--time <seconds>', 'sample for this long, or up to --spp', numberIn(...RULES.time.range)),
    valueOption(
      '--target-error <e>',
      'sample until the relative error is this, such as 0.01, or up to --spp',
      numberIn(...RULES.targetError.range),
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
