import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readPicture } from '../../src/image/read.js';
import { packagePath } from '../../src/io/files.js';
import { folderWith, mdltrace } from '../support/scenes.js';
import { NO_CLANG, smallScene } from './support.js';

const withoutDriver = () => ({ env: { MDLTRACE_LIBCUDA: folderWith()('libcuda.so.1') } });

describe.skipIf(NO_CLANG)('on the command line', () => {
  test.each(['cuda', 'optix'])('%s without a driver says what is missing, and renders nothing', (backend) => {
    const output = folderWith()('out.png');
    const { status, stderr } = mdltrace(['render', smallScene(), '-o', output, '--backend', backend], withoutDriver());
    expect(stderr).toMatch(/^mdltrace: error: NVIDIA's CUDA driver is missing: .*libcuda\.so\.1/);
    expect([status, existsSync(output)]).toEqual([1, false]);
  });

  test('a simulated render says so, also when it is quiet, and in its file', async () => {
    const output = folderWith()('out.exr');
    const { status, stderr } = mdltrace([
      'render',
      smallScene(),
      '-o',
      output,
      '--backend',
      'cuda-sim',
      '--spp',
      '1',
      '-q',
    ]);
    expect([status, stderr]).toEqual([0, expect.stringContaining('cuda-sim is a simulated device')]);
    expect((await readPicture(output)).attributes['mdltrace:device']).toBe('simulated');
  });

  test.each(['cuda-sim', 'optix-sim'])("probe with %s gives the MDL SDK's values", (backend) => {
    const data = packagePath('test/conformance/data');
    const [name, expected] = Object.entries<any>(JSON.parse(readFileSync(`${data}/scattering.json`, 'utf8')))[0];
    const args = [`::scattering::${name}`, '-p', data, '--points', `${data}/points.json`, '--albedo-samples', '16384'];
    const { simulated, points } = JSON.parse(mdltrace(['probe', ...args, '--backend', backend]).stdout);
    expect(simulated).toBe(true);
    for (const field of ['bsdf', 'reflectance']) {
      const close = expected[field].map((color) => color.map((x) => expect.closeTo(x, 2)));
      expect(points.map((point) => point[field])).toEqual(close);
    }
  });

  test('validate prints a verdict, and writes a page with both images and their difference', () => {
    const page = folderWith()('report.html');
    const { status, stdout } = mdltrace([
      'validate',
      smallScene(),
      '--backends',
      'native,optix-sim',
      '--size',
      '12x8',
      '--spp',
      '4',
      '-o',
      page,
    ]);
    expect(stdout).toMatch(/12x8, 4 spp\n[\s\S]*\npixels +largest \|z\|[\s\S]*\nwhole image/);
    expect([status, stdout.trim().split('\n').at(-1)]).toEqual([0, 'PASS: native and optix-sim (simulated) agree']);
    const html = readFileSync(page, 'utf8');
    expect(html.match(/<img src="data:image\/png/g)).toHaveLength(3);
    expect(html).toContain('optix-sim (simulated) agree');
  });

  test.each([
    [['--backends', 'native'], /Expected two back ends/],
    [['--backends', 'native,optics'], /did you mean 'optix'/],
    [['--backends', 'native,js', '--spp', '1'], /from 2 to/],
  ])('validate refuses %j', (args, message) => {
    const { status, stderr } = mdltrace(['validate', 'scene.json', ...args]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });

  test('doctor reports what is there and what is not', () => {
    const { status, stdout } = mdltrace(['doctor'], withoutDriver());
    expect(status).toBe(0);
    for (const line of [
      /^clang +ok .*with the PTX target/m,
      /^lanes +ok +(4|8|16) /m,
      /^Embree /m,
      /^GL /m,
      /^CUDA +missing .*libcuda/m,
      /^OptiX +missing/m,
    ])
      expect(stdout).toMatch(line);
    expect(JSON.parse(mdltrace(['doctor', '--json'], { env: { MDLTRACE_CLANG: 'none' } }).stdout).clang.found).toBe(
      false,
    );
  });
});
