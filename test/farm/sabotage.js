// Loaded into the tasks of a job array. At their first checkpoint, the second is killed and the third is preempted.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { SLURM_ARRAY_JOB_ID: job, SLURM_ARRAY_TASK_ID: task, SLURM_RESTART_COUNT: restarts } = process.env;
const { renameSync } = fs;

if (!restarts) {
  fs.renameSync = (from, to) => {
    renameSync(from, to);
    if (!to.endsWith('.checkpoint')) return;
    fs.renameSync = renameSync;
    syncBuiltinESMExports();
    if (task === '2') process.kill(process.pid, 'SIGKILL');
    if (task !== '3') return;
    // The shell is there to receive Slurm's SIGTERM, so this process has been sent its own when the shell ends.
    try {
      execFileSync('sh', ['-c', 'scontrol requeue "$0" && exec sleep 200', `${job}_${task}`]);
    } catch {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    }
  };
  syncBuiltinESMExports();
}
