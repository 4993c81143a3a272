import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LinkUnit } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { openPage, withChromium } from '../support/chromium.js';
import { folderWith } from '../support/scenes.js';
import { buildValue, compiled } from './support.js';

const manual = readFileSync(packagePath('docs/api.md'), 'utf8');
const blockOf = (language, text = manual) => new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 's').exec(text)[1];

withChromium('the page of docs/api.md shows the diffuse part of the paint, with no clang, in Chromium', async () => {
  const section = manual.slice(manual.indexOf('## In a web page'));
  const pathOf = folderWith({
    'paints.mdl': blockOf('mdl'),
    'index.html': `<script type="module">${blockOf('js', section)}</script>`,
  });
  const env = { ...process.env, MDLTRACE_CLANG: 'none', NODE: process.execPath, BIN: packagePath('bin/mdltrace.js') };
  execFileSync('sh', ['-c', `mdltrace() { "$NODE" "$BIN" "$@"; }\n${blockOf('sh', section)}`], { cwd: pathOf(), env });

  const page = await openPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error));
  // The files answer every request, so none leaves the browser.
  await page.route('**/*', (route) =>
    route.fulfill({ path: pathOf(new URL(route.request().url()).pathname.slice(1)) }),
  );
  await page.goto('http://localhost/index.html');
  await expect.poll(async () => faults[0] ?? (await page.title()), { timeout: 60_000 }).toBeTruthy();
  expect([faults, await page.title()]).toEqual([[], ((0.75 * 0.8) / Math.PI).toFixed(3)]);
});

test('a result lies as C has it, with its bool and its double', async () => {
  const code = await buildValue('record', { target: 'wasm' });
  expect(code.at({ position: [1, 1, 0], text_coords: [0.25, 0.5] }).value('f')).toEqual([1, 1 / 3, 0.25, 0.5]);
});

test('its records have the sizes of the C ABI', async () => {
  const { records } = await new LinkUnit({ target: 'wasm' }).add(compiled('glass'), ['surface.scattering']).build();
  expect(Object.entries(records).map(([name, { size }]) => `${name} ${size}`)).toEqual([
    'Shading_state_material 104',
    'Shading_state_environment 24',
    'Bsdf_sample_data 96',
    'Bsdf_evaluate_data 80',
    'Bsdf_pdf_data 64',
  ]);
});

test('only relaxed_simd fuses', async () => {
  // The product needs 25 bits, and 1 is added to it.
  const state = { position: [4097, 0, 0], text_coords: [4097, 0, 0] };
  const first = async (options) => (await buildValue('fused', { target: 'wasm', ...options })).at(state).value('f')[0];
  const all = await Promise.all([{}, { relaxed_simd: true, fast_math: false }, { relaxed_simd: true }].map(first));
  expect(all.map((value) => value - 4097 ** 2)).toEqual([-1, -1, 1]);
});

test('what it cannot do is refused by name', async () => {
  const withHandlers = buildValue('picture', { target: 'wasm', use_builtin_resource_handler: false });
  await expect(withHandlers).rejects.toThrow("the target 'wasm' calls no texture handlers");
  const named = new LinkUnit({ target: 'wasm' }).add(compiled('constant'), [''], { name: 'memory' });
  await expect(named.build()).rejects.toThrow("exports its own 'memory'");
});
