import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { packagePath } from '../../src/io/files.js';

/** An empty project of a user, into which `install` puts the tarball of `npm pack`. */
export function newProject() {
  const project = mkdtempSync(join(tmpdir(), 'mdltrace-package-'));
  const installed = join(project, 'node_modules/mdltrace');
  const manifest = () => JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));

  function run(file, args, env = {}) {
    const options = { cwd: project, encoding: 'utf8', env: { ...process.env, NODE_PATH: '', ...env } } as const;
    const { status, stdout, stderr } = spawnSync(file, args, options);
    return { status, stdout, stderr };
  }

  const mdltrace = (args, env?) => run(process.execPath, [join(installed, manifest().bin.mdltrace), ...args], env);

  /** `more` are the packages that the project has beside the dependencies of mdltrace. */
  function install(more = []) {
    const pack = ['pack', '--ignore-scripts', '--offline', '--no-update-notifier', '--pack-destination', project];
    execFileSync('npm', pack, { cwd: packagePath(''), stdio: 'pipe' });
    const [tarball] = readdirSync(project);
    mkdirSync(installed, { recursive: true });
    execFileSync('tar', ['-xzf', join(project, tarball), '-C', installed, '--strip-components=1']);
    for (const name of [...Object.keys(manifest().dependencies), ...more]) {
      const link = join(project, 'node_modules', name);
      mkdirSync(dirname(link), { recursive: true });
      symlinkSync(packagePath(`node_modules/${name}`), link);
    }
  }

  return { project, installed, manifest, run, mdltrace, install };
}
