// The bash script that submits a render. Users' text enters it through `quote` alone.
import { isDisplayed } from '../../image/write.js';
import { packagePath } from '../../io/files.js';
import { framesOf, inFrame, type Plan } from './plan.js';
import { quote, words } from './shell.js';

/** How often a task is put back in the queue after it was killed from outside Slurm, as by the kernel for memory. */
const MAX_RESTARTS = 3;

function preamble({ folder }: Plan, log: string): string {
  return `#!/usr/bin/env bash
set -eu
folder=${quote(folder)}
exec >>"$folder/${log}" 2>&1
cd -- ${quote(process.cwd())}
mdltrace=(${words([process.execPath, packagePath('bin/mdltrace.js')])})`;
}

function renderJob(plan: Plan): string {
  const { given, parts, frames, spp, renderArgs } = plan;
  const frame = frames ? ` --frames="$((${frames.first} + task / ${parts}))"` : '';
  return `${preamble(plan, 'task-$SLURM_ARRAY_TASK_ID.log')}
task=$((SLURM_ARRAY_TASK_ID - 1))
part=$((task % ${parts} + 1))
# Slurm sends SIGTERM to this shell too. It must outlive the render, which saves its checkpoint then.
stopped=no
trap 'stopped=yes' TERM
status=0
"\${mdltrace[@]}" render ${words([...renderArgs, `--spp=${spp}`])} \\
  --threads="\${SLURM_CPUS_PER_TASK:-\${SLURM_CPUS_ON_NODE:-1}}" --part="$part/${parts}"${frame} \\
  --checkpoint="$folder/part-$part.checkpoint" --output="$folder/part-$part.exr" -- ${quote(given)} || status=$?
if ((status == 128 + 9 && \${SLURM_RESTART_COUNT:-0} < ${MAX_RESTARTS})) && [[ $stopped == no ]]; then
  scontrol requeue "\${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"`;
}

function mergeJob(plan: Plan): string {
  const { output, parts, frames, mergeArgs } = plan;
  const model =
    frames && isDisplayed(output) ? ` --exposure-from="$folder"/${inFrame('part-1.exr', frames.first)}` : '';
  const merges = framesOf(plan).map((frame) => {
    const options = words([...mergeArgs, `--output=${inFrame(output, frame)}`]);
    return `"\${mdltrace[@]}" merge ${options}${model} -- "$folder"/${inFrame(`part-{1..${parts}}.exr`, frame)}`;
  });
  return `${preamble(plan, 'merge.log')}
${merges.join('\n')}
rm -f -- "$folder"/part-*.checkpoint`;
}

/** It prints what `sbatch --parsable` said of the job array, and then of the merge. */
export function submitScript(plan: Plan): string {
  const { folder, tasks, threads, sbatchArgs } = plan;
  // Slurm adds its own remarks to the logs, unless it would take a part of their path for a pattern.
  const remarksTo = (log: string): string => `--output=${/[%\\]/.test(folder) ? '/dev/null' : log}`;
  const cpus = threads ? [`--cpus-per-task=${threads}`] : [];
  return `#!/usr/bin/env bash
set -eu

render_job() {
  cat <<'END_OF_JOB'
${renderJob(plan)}
END_OF_JOB
}

merge_job() {
  cat <<'END_OF_JOB'
${mergeJob(plan)}
END_OF_JOB
}

folder=${quote(folder)}
mkdir -p -- "$folder"
options=(${words(['--parsable', '--ignore-pbs', '--requeue', '--open-mode=append', ...sbatchArgs])} --chdir="$folder")
array=$(render_job | sbatch ${words(['--job-name=mdltrace', ...cpus])} "\${options[@]}" --array=1-${tasks} ${remarksTo('task-%a.log')})
merge=$(merge_job | sbatch --job-name=mdltrace-merge "\${options[@]}" --cpus-per-task=1 ${remarksTo('merge.log')} \\
  --dependency="afterok:\${array%%;*}" --kill-on-invalid-dep=yes) || { scancel "\${array%%;*}"; exit 1; }
echo "$array $merge"
`;
}
