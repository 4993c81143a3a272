import { spawn, spawnSync } from 'node:child_process';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { hostname, tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const PATH = `${process.env.PATH}:/usr/sbin`;

/** The daemons bind to what the host's name resolves to. They run without authentication, so that must be loopback. */
const address = (await lookup(hostname(), 4).catch(() => undefined))?.address;

export const whyNoCluster =
  !process.env.CI && ['slurmctld', 'slurmd'].some((name) => spawnSync(name, ['-V'], { env: { PATH } }).error)
    ? 'Slurm is not installed'
    : !address?.startsWith('127.') && "this host's name does not resolve to a loopback address";

async function freePorts() {
  const servers = [0, 1].map(() => createServer().listen(0, address));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as any).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** A Slurm of one node with three CPUs, whose every file is in a folder of its own. */
export async function startCluster() {
  const folder = mkdtempSync(join(tmpdir(), 'mdltrace-slurm-'));
  const ports = await freePorts();
  const { username } = userInfo();
  for (const name of ['state', 'spool']) mkdirSync(join(folder, name));
  const configuration = `
    ClusterName=test
    SlurmctldHost=${hostname().split('.')[0]}(${address})
    SlurmctldPort=${ports[0]}
    SlurmdPort=${ports[1]}
    CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
    SlurmUser=${username}
    SlurmdUser=${username}
    AuthType=auth/none
    CredType=cred/none
    AuthInfo=cred_expire=5
    ProctrackType=proctrack/linuxproc
    TaskPlugin=task/none
    MpiDefault=none
    MailProg=/bin/true
    SelectType=select/cons_tres
    SelectTypeParameters=CR_CPU
    SchedulerParameters=sched_interval=1,batch_sched_delay=0
    SlurmdParameters=config_overrides
    MessageTimeout=60
    BatchStartTimeout=120
    StateSaveLocation=${folder}/state
    SlurmdSpoolDir=${folder}/spool
    SlurmctldPidFile=${folder}/slurmctld.pid
    SlurmdPidFile=${folder}/slurmd.pid
    SlurmctldLogFile=${folder}/slurmctld.log
    SlurmdLogFile=${folder}/slurmd.log
    NodeName=node NodeHostname=${hostname().split('.')[0]} NodeAddr=${address} CPUs=3
    PartitionName=usual Nodes=node Default=YES State=DOWN
    PartitionName=open Nodes=node State=UP
  `;
  const env = { PATH, SLURM_CONF: join(folder, 'slurm.conf') };
  writeFileSync(env.SLURM_CONF, configuration.replace(/^ +/gm, ''));
  const run = (command, ...args) => spawnSync(command, args, { env, encoding: 'utf8' }).stdout.trim();
  const daemons = [
    spawn('slurmctld', ['-D'], { env, stdio: 'ignore' }),
    spawn('slurmd', ['-D', '-N', 'node'], { env, stdio: 'ignore' }),
  ];
  const exits = Promise.all(daemons.map((daemon) => once(daemon, 'exit')));
  const stop = async () => {
    if (daemons.every(({ exitCode }) => exitCode === null)) run('scancel', `--user=${username}`);
    for (const daemon of daemons) daemon.kill('SIGKILL');
    await exits;
    rmSync(folder, { recursive: true, force: true });
  };
  while (run('sinfo', '--noheader', '--partition=open', '--format=%T') !== 'idle') {
    const dead = daemons.find(({ exitCode }) => exitCode !== null);
    if (dead) {
      const log = readFileSync(join(folder, `${dead.spawnfile}.log`), 'utf8');
      await stop();
      throw new Error(`${dead.spawnfile} ended:\n${log}`);
    }
    await sleep(200);
  }
  return { env, run, stop, ports };
}
