import { parse } from 'node:path';
import { type Command, Option } from 'commander';
import type { Frames } from '../farm/frames.js';
import { MAX_TASKS, planOf } from '../farm/slurm/plan.js';
import { submit, waitFor } from '../farm/slurm/queue.js';
import { submitScript } from '../farm/slurm/script.js';
import { Progress } from '../io/progress.js';
import { displayOptions, outputOption, quietOption } from './image-options.js';
import { integerIn, printDiagnostic } from './options.js';
import { type Flags, framesOption, SCENE_ARGUMENT, sceneFrom, sceneOptions, valueOption } from './render-options.js';

interface Options extends Flags {
  output?: string;
  parts: number;
  threads?: number;
  frames?: Frames;
  dryRun?: boolean;
  wait?: boolean;
  quiet?: boolean;
}

/** Adds options to a command. The list that it gives is filled with those that are used, as they were written. */
function passedOn(command: Command, options: readonly Option[]): string[] {
  const used: string[] = [];
  for (const option of options) {
    command.addOption(option);
    command.on(`option:${option.name()}`, (text?: string) =>
      used.push(option.long + (option.required ? `=${text}` : '')),
    );
  }
  return used;
}

const EXAMPLES = `
Examples:
  mdltrace submit scene.json -o image.exr --spp 16384 --parts 32 --threads 16 --wait -- --partition=cpu --time=4:00:00
  mdltrace submit scene.json -o 'shot-####.png' --frames 1-48 --parts 1 --dry-run`;

export function define(command: Command): void {
  command
    .description('render on a Slurm cluster, as a job array of parts and a merge that waits for it')
    .argument('<scene|material>', SCENE_ARGUMENT)
    .argument('[sbatch-option...]', 'after --, options for sbatch')
    .addOption(
      valueOption('--parts <n>', 'the tasks that share an image', integerIn(1, MAX_TASKS)).makeOptionMandatory(),
    )
    .option('-o, --output <file>', `${outputOption().description} (default: the scene's name with .exr)`)
    .option('--threads <n>', 'the CPUs of each task (default: what Slurm gives it)', integerIn(1, 1024))
    .addOption(framesOption())
    .option('--wait', 'show progress until the image is there')
    .addOption(new Option('--dry-run', 'print the script that would submit the jobs').conflicts('wait'));
  const renderArgs = passedOn(command, sceneOptions());
  const mergeArgs = passedOn(command, displayOptions());
  command.addOption(quietOption()).addHelpText('after', EXAMPLES);

  command.action(async (given: string, sbatchArgs: string[], options: Options): Promise<void> => {
    const { output = `${parse(given.split('::').at(-1) as string).name}.exr`, quiet } = options;
    if (options.fps !== undefined && !options.frames) command.error('error: --fps needs --frames');
    if (sbatchArgs.length > 0 && !sbatchArgs[0].startsWith('-'))
      command.error(`error: '${sbatchArgs[0]}' is no option for sbatch; submit takes one scene`);
    const allowMissing = options.allowMissing ? printDiagnostic : undefined;
    const submission = { ...options, given, output, allowMissing, renderArgs, mergeArgs, sbatchArgs };
    const plan = planOf(submission, await sceneFrom(given, options));
    if (options.dryRun) return void process.stdout.write(submitScript(plan));
    const jobs = submit(plan);
    console.log(jobs.array, jobs.merge);
    if (!quiet)
      console.error(
        `job ${jobs.array} renders ${plan.tasks} parts into '${plan.folder}', and job ${jobs.merge} merges them`,
      );
    if (!options.wait) return;
    const progress = new Progress();
    await waitFor(plan, jobs, (done) => quiet || progress.update(done)).finally(() => progress.clear());
    if (!quiet) console.error(`${output}: merged`);
  });
}
