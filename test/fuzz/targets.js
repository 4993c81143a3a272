// What is fuzzed. Each target gives a function of a file's bytes and name, which must return or throw a diagnostic.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const from = (file) => import(`../../dist/${file}.js`);

/** Holds the modules, meshes and images that the samples name. */
const BESIDE = fileURLToPath(new URL('beside', import.meta.url));

/** For parsers that read from the disk: writes some bytes, and gives their path. */
function scratchFile(name) {
  const folder = mkdtempSync(join(tmpdir(), 'mdltrace-fuzz-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return (bytes) => {
    writeFileSync(join(folder, name), bytes);
    return join(folder, name);
  };
}

async function mdl() {
  const { ModuleLibrary } = await from('mdl/modules/library');
  const { compileCall } = await from('mdl/graph');
  const { decodeText } = await from('io/text');
  return (bytes, name) => {
    const module = new ModuleLibrary().loadText('::sample', { path: join(BESIDE, name), text: decodeText(bytes) });
    for (const definition of [...module.functions.values()].flat())
      if (definition.parameters.every(({ initializer }) => initializer)) compileCall(definition, []);
  };
}

async function mtlx() {
  const { ModuleLibrary } = await from('mdl/modules/library');
  const { compileCall } = await from('mdl/graph');
  const write = scratchFile('sample.mtlx');
  return (bytes) => {
    for (const definition of [...new ModuleLibrary().load(write(bytes)).functions.values()].flat())
      compileCall(definition, []);
  };
}

/** Compiling a scene's materials costs far more than reading it, so only a share of the imports go on to that. */
async function scene(share = 8) {
  const { Reader } = await from('io/reader');
  const { Database } = await from('scene/database/database');
  const { importScene } = await from('scene/exchange/import');
  const { flattenScene } = await from('scene/flatten/flatten');
  const { checkGeometry } = await from('tracer/world/check-geometry');
  return async (bytes, name, number = 0) => {
    const transaction = new Database().begin();
    const names = await importScene(transaction, new Reader(bytes, join(BESIDE, name)));
    if (number % share === 0) checkGeometry(flattenScene(transaction, names).objects);
  };
}

async function mtl() {
  const [read, write] = [await scene(), scratchFile('sample.mtl')];
  const faces = 'v 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl a\nf 1 2 3\nusemtl b\nf 3 2 1\n';
  return (bytes, _name, number) => read(Buffer.from(`mtllib ${write(bytes)}\n${faces}`), 'sample.obj', number);
}

async function archive() {
  const { Container } = await from('mdl/modules/container');
  const write = scratchFile('sample.mdr');
  return (bytes) => {
    const container = new Container(write(bytes));
    for (const name of container.members.keys()) container.read(name);
  };
}

async function image() {
  const { readImage } = await from('image/read');
  return async (bytes, name) => {
    const { width, height, depth = 1, channels, data } = await readImage(bytes, name);
    if (data.length !== width * height * depth * channels) throw new Error('the canvas has the wrong size');
  };
}

/** Tabulating a profile costs far more than reading it. */
async function ies() {
  const { readIes } = await from('mdl/resources/ies');
  const { packLightProfile } = await from('mdl/resources/light-profile');
  return (bytes, name, number) => (number % 8 === 0 ? packLightProfile : readIes)(bytes, name);
}

async function ptx() {
  const { parsePtx } = await from('cuda/sim/ptx/syntax');
  const { translate } = await from('cuda/sim/ptx/translate');
  return (bytes) => translate(parsePtx(bytes.toString('latin1')));
}

export const TARGETS = {
  mdl,
  mtlx,
  scene: () => scene(2),
  obj: scene,
  mtl,
  ply: scene,
  usda: scene,
  usdc: scene,
  gltf: scene,
  archive,
  ies,
  mbsdf: async () => (await from('mdl/resources/measurement')).packMeasurement,
  image,
  exr: image,
  dds: image,
  ktx2: image,
  tiff: image,
  psd: image,
  sharp: image,
  ptx,
};
