// The tarball of `npm pack`, in a project that has nothing else but the dependencies that it declares.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../src/io/files.js';
import { newProject } from './support/project.js';
import { BACKENDS } from './support/run.js';

const { project, installed, manifest, run, mdltrace, install } = newProject();

beforeAll(() => install());

/** A convex diffuse body under a white sky has the color of its tint. */
const TINT = [0.8, 0.4, 0.2];
const FURNACE = {
  camera: { position: [0, 0, 4], fov: 5 },
  film: { width: 8, height: 8 },
  render: { spp: 256 },
  environment: { color: 1 },
  materials: { clay: { mdl: '::mdltrace::defaults::matte', args: { tint: TINT } } },
  objects: [{ shape: 'cube', material: 'clay' }],
};

function expectFurnace(args, env?) {
  writeFileSync(join(project, 'furnace.json'), JSON.stringify(FURNACE));
  const result = mdltrace(['render', 'furnace.json', '-o', 'furnace.pfm', ...args], env);
  expect(result).toMatchObject({ status: 0 });
  const pixels = 8 * 8;
  const values = new Float32Array(
    Uint8Array.from(readFileSync(join(project, 'furnace.pfm')).subarray(-12 * pixels)).buffer,
  );
  for (const [channel, tint] of TINT.entries())
    expect(values.reduce((sum, x, i) => (i % 3 === channel ? sum + x : sum), 0) / pixels).toBeCloseTo(tint, 2);
  return result;
}

test.skipIf(BACKENDS[0] !== 'native')('its command renders with clang', () => {
  expect(expectFurnace(['--backend', 'native']).stderr).not.toMatch(/warning/);
});

test('its command renders without clang', () => {
  expect(expectFurnace([], { PATH: '', MDLTRACE_CLANG: '' }).stderr).not.toMatch(/warning/);
});

test('it shows a material of its examples on its preview scene', () => {
  const material = 'node_modules/mdltrace/scenes/materials/studio.mdl::gold';
  expect(mdltrace(['render', material, '-o', 'gold.png', '--size', '8x8', '--spp', '1'])).toMatchObject({ status: 0 });
});

test('it has every file of src that is not compiled', () => {
  const files = readdirSync(packagePath('src'), { recursive: true, encoding: 'utf8' });
  const data = files.filter((file) => /\.\w+$/.test(file) && !/\.c?ts$/.test(file));
  expect(data).toContain('mdl/library/math.mdl');
  expect(data.filter((file) => !existsSync(join(installed, 'src', file)))).toEqual([]);
});

test('it declares every package that it imports, also on demand', () => {
  const files = readdirSync(join(installed, 'dist'), { recursive: true, encoding: 'utf8' });
  const code = files.filter((file) => file.endsWith('.js')).map((file) => readFileSync(join(installed, 'dist', file)));
  const imports = code
    .join('\n')
    .matchAll(/(?:^import |} from |^import .* from |\bimport\()'(@[\w-]+\/[\w-]+|[\w-]+)['/]/gm);
  const packages = new Set([...imports].map(([, name]) => name));
  expect(packages).toContain('commander');
  expect([...packages].filter((name) => !(name in manifest().dependencies))).toEqual(['vitest']);
  expect(manifest().peerDependenciesMeta).toEqual({ vitest: { optional: true } });
});

test('its library imports, with types that need no other package', () => {
  writeFileSync(
    join(project, 'main.mts'),
    `import { Library, LinkUnit } from 'mdltrace';
    const paints = await new Library().loadString('::paints', 'mdl 1.8; export material plain() = material();');
    const unit = new LinkUnit({ target: 'glsl' }).add(paints.material('plain').call().compile(), ['ior']);
    const names: string[] = (await unit.build()).functions.map(({ name }) => name);
    console.log(names.join());
    // @ts-expect-error
    export const refused = () => new LinkUnit({ target: 'cobol' });`,
  );
  const options = ['--strict', '--module', 'nodenext', '--target', 'es2022', 'main.mts'];
  expect(run(packagePath('node_modules/.bin/tsc'), options)).toEqual({ status: 0, stdout: '', stderr: '' });
  expect(run(process.execPath, ['main.mjs'])).toEqual({ status: 0, stdout: 'plain_ior\n', stderr: '' });
});
