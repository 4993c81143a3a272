import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { PNG } from 'pngjs';
import { expect, onTestFinished, test } from 'vitest';
import { Library } from '../../src/index.js';
import { packagePath } from '../../src/io/files.js';
import { folderWith, mdltrace, moduleText } from '../mdl/support.js';
import { openPage, withChromium } from '../support/chromium.js';
import { WIDE_MODEL } from '../support/scenes.js';

const SCRIPT = "<script>document.title = 'run'</script><img src=x onerror=alert(1)>";
const PATIENCE = { timeout: 120_000 };

const paint = (body = 'tint * level') =>
  moduleText(`export enum finish { matte, dark [[ anno::display_name("Dark") ]] };
export material paint(
    color tint = color(0.8, 0.1, 0.1) [[ anno::display_name("${SCRIPT}"), anno::in_group("Base", "${SCRIPT}") ]],
    float level = 1.0 [[ anno::hard_range(0.0, 1.0), anno::enable_if("look == matte"), anno::ui_order(1) ]],
    uniform finish look = matte,
    uniform texture_2d image = texture_2d(),
    float secret = 0.0 [[ anno::hidden() ]]
) [[ anno::description("${SCRIPT}") ]] =
    material(surface: material_surface(df::diffuse_reflection_bsdf(look == dark ? color(0.0) : ${body})));`);

/** A wall that fills the image, under a white sky: the picture is the tint. */
const SCENE = JSON.stringify({
  version: 1,
  camera: { position: [0, 0, 2], target: [0, 0, 0], fov: 20 },
  film: { width: 8, height: 8 },
  environment: { color: [1, 1, 1] },
  materials: { wall: { mdl: '::paint::paint', args: { level: 0.5 } } },
  objects: [{ shape: 'cube', material: 'wall' }],
});

async function start(...given) {
  const root = folderWith({ 'paint.mdl': paint(), 'scene.json': SCENE, ...WIDE_MODEL.files });
  const args = ['preview', '--backend', 'js', '--threads', '1', '--size', '8x8', '--spp', '64', ...given];
  const child = spawn(process.execPath, [packagePath('bin/mdltrace.js'), ...args], {
    cwd: root,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  onTestFinished(() => void child.kill('SIGKILL'));
  const [line] = await Promise.race([once(child.stdout, 'data'), exited]);
  return { root, child, exited, url: String(line).trim() };
}

/** The mean of the served image, in linear RGB, to one decimal. */
async function meanColor(url) {
  const response = await fetch(`${url}image.png`);
  if (!response.ok) return undefined;
  const { data } = PNG.sync.read(Buffer.from(await response.arrayBuffer()));
  const linear = (byte) => (byte <= 10 ? byte / 255 / 12.92 : ((byte / 255 + 0.055) / 1.055) ** 2.4);
  const mean = (c) => data.reduce((sum, byte, i) => sum + (i % 4 === c ? linear(byte) : 0), 0) / (data.length / 4);
  return [0, 1, 2].map((c) => Math.round(10 * mean(c)) / 10);
}

withChromium('the page edits, reloads and exports a material, in Chromium', async () => {
  const { root, url } = await start('scene.json');
  const page = await openPage();
  page.setDefaultTimeout(PATIENCE.timeout);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error)).on('dialog', (dialog) => faults.push(dialog));
  await page.goto(url);
  const shows = (color) => expect.poll(() => meanColor(url), PATIENCE).toEqual(color);
  const compiles = () => page.locator('#status').getAttribute('data-compiles');
  const field = (name) => page.getByRole('spinbutton', { name, exact: true });
  const type = async (name, value) => {
    await field(name).fill(value);
    await field(name).press('Tab');
  };

  await page.getByText('64 samples a pixel').waitFor();
  await page.waitForFunction(() => document.querySelector('img').naturalWidth === 8, undefined, { polling: 50 });
  expect(await page.locator('fieldset > span').allTextContents()).toEqual(['level', SCRIPT, 'look', 'image']);
  expect(await page.locator('summary, #description').allTextContents()).toEqual([SCRIPT, 'Base', SCRIPT]);
  expect([await page.title(), await page.locator('script, img').count()]).toEqual(['scene.json', 2]);

  await page.getByRole('slider', { name: 'level' }).fill('1');
  await shows([0.8, 0.1, 0.1]);
  await type(`${SCRIPT} g`, '0.6');
  await shows([0.8, 0.6, 0.1]);
  await type('level', '-3');
  await shows([0, 0, 0]);
  await type('level', '1');
  await shows([0.8, 0.6, 0.1]);
  expect(await compiles()).toBe('1');

  await page.getByRole('combobox', { name: 'look' }).selectOption({ label: 'Dark' });
  await shows([0, 0, 0]);
  await expect.poll(() => field('level').isDisabled(), PATIENCE).toBe(true);
  await page.getByRole('button', { name: 'Reset look' }).click();
  await shows([0.8, 0.6, 0.1]);

  writeFileSync(join(root, 'paint.mdl'), paint('tnit /* <b> */'));
  await page.locator('#errors').waitFor();
  expect(await page.locator('#errors').textContent()).toMatch(
    /paint.mdl:11:\d+: error: 'tnit' is not declared.*\n.*<b>.*\n +\^{4}/,
  );
  writeFileSync(join(root, 'paint.mdl'), paint('1.0 - tint * level'));
  await shows([0.2, 0.4, 0.9]);
  await page.locator('#errors').waitFor({ state: 'hidden' });

  const downloading = page.waitForEvent('download');
  await page.getByRole('button', { name: 'Export as a variant' }).click();
  const download = await downloading;
  await download.saveAs(join(root, download.suggestedFilename()));
  const variant = await new Library().definition(join(root, 'my_variant.mdl::my_variant'));
  expect(variant.parameters.slice(0, 2).map((each) => each.default)).toEqual([[0.8, 0.6, 0.1], 1]);
  expect(await page.locator('#variant').textContent()).toBe(readFileSync(join(root, 'my_variant.mdl'), 'utf8'));
  expect(faults).toEqual([]);
});

test('it shows what render shows: the format of a plug-in, framed for --size', async () => {
  const { root, url } = await start(...WIDE_MODEL.args);
  expect(mdltrace(root, 'render', ...WIDE_MODEL.args, '--backend', 'js', '-o', 'a.png').status).toBe(0);
  const served = async () => PNG.sync.read(Buffer.from(await (await fetch(`${url}image.png`)).arrayBuffer())).data;
  await expect.poll(served, PATIENCE).toEqual(PNG.sync.read(readFileSync(join(root, 'a.png'))).data);
});

test('the server answers only its own page, serves no files, and ends on a signal', async () => {
  const { root, url, child, exited } = await start('paint.mdl::paint');
  const { hostname, port } = new URL(url);
  expect(hostname).toBe('127.0.0.1');
  const status = async (path, headers = {}, body = undefined) => {
    const json = body && { 'content-type': 'application/json' };
    const sent = request({ hostname, port, path, method: body ? 'POST' : 'GET', headers: { ...json, ...headers } });
    const [response] = await once(sent.end(typeof body === 'string' ? body : JSON.stringify(body)), 'response');
    return response.resume().statusCode;
  };
  const edit = (parameter, value) => ({ material: 'paint.mdl::paint', parameter, value });
  const cases = [
    [200, '/'],
    [200, '/', { host: `localhost:${port}` }],
    [200, '/edit', { origin: url.slice(0, -1) }, edit('level', 0.5)],
    [403, '/', { host: `other.invalid:${port}` }],
    [403, '/image.png', { 'sec-fetch-site': 'cross-site' }],
    ...['http://other.invalid', 'http://127.0.0.1:1', 'null'].map((origin) => [
      403,
      '/edit',
      { origin },
      edit('level', 0),
    ]),
    ...['/paint.mdl', '/../package.json', '/server.js', join(root, 'paint.mdl'), '/constructor'].map((path) => [
      404,
      path,
    ]),
    [400, '/edit', { 'content-type': 'text/plain' }, edit('level', 0)],
    ...[edit('level', 2), edit('level', 'x'), edit('image', 'paint.mdl'), edit('secret', 1), '{', ' '.repeat(1e5)].map(
      (body) => [400, '/edit', {}, body],
    ),
    [400, '/variant', {}, { material: 'paint.mdl::paint', name: 'a(*) = b; c' }],
  ];
  for (const [expected, ...args] of cases) expect([args[0], await status(...args)]).toEqual([args[0], expected]);

  const taken = mdltrace(root, 'preview', 'paint.mdl::paint', '--port', port);
  expect(taken).toMatchObject({ status: 1, stderr: expect.stringContaining('it is in use') });
  expect(mdltrace(root, 'preview', 'paint.mdl::pain')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("did you mean 'paint'"),
  });
  child.kill('SIGINT');
  expect(await exited).toEqual([0, null]);
});
