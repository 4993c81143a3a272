import { dirname } from 'node:path';
import { fail } from '../../../io/diagnostics.js';
import { JsonFile, type JsonPath } from '../../../io/json.js';
import { fromDataUri, pathFrom } from '../../../io/uri.js';
import type { CameraElement, SceneNames } from '../../database/elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { withoutPadding } from '../../exchange/repairs.js';
import { cross, length, radians, subtract, unit } from '../../geometry/transforms.js';
import { readCall, readEnvironment } from './calls.js';
import { checkFur } from './fur.js';
import { readLight } from './lights.js';
import { type NamedKind, SceneFile } from './names.js';
import { ObjectReader } from './objects.js';
import { isInstanceList, SCENE, type SceneData } from './schema.js';

const KINDS: readonly NamedKind[] = ['material', 'group', 'call', 'texture'];

function readCamera(json: JsonFile, { type, height, ...rest }: NonNullable<SceneData['camera']>): CameraElement {
  const camera = { kind: 'camera', ...rest } as const;
  const view = subtract(camera.target, camera.position);
  if (length(view) === 0) fail("the camera's position and target are the same point", json.at('camera', 'target'));
  if (length(cross(unit(view), unit(camera.up))) < 1e-6)
    fail("the camera looks along its 'up'; give another, such as [0, 0, -1]", json.at('camera', 'up'));
  if ((camera.near ?? 0) >= (camera.far ?? Infinity)) fail("'far' must be beyond 'near'", json.at('camera', 'far'));
  if (type === 'orthographic')
    return { ...camera, height: height ?? 2 * length(view) * Math.tan(radians(camera.fov / 2)) };
  if (height !== undefined) fail(`'height' goes with "type": "orthographic"`, json.keyAt('camera', 'height'));
  return camera;
}

function readShading(file: SceneFile, data: SceneData): void {
  const { context, json } = file;
  for (const [key, texture] of Object.entries(data.textures)) {
    const name = file.resolve('texture', key, []);
    const [bytes, at] = [fromDataUri(texture.file), json.at('textures', key, 'file')];
    const path = bytes ? `${json.source.path}#${name}` : texture.file && context.locate(texture.file, { at });
    context.store(name, { kind: 'texture', ...texture, file: path, bytes, at });
  }
  for (const kind of ['call', 'material'] as const) {
    for (const [key, call] of Object.entries(data[`${kind}s`]))
      context.store(file.resolve(kind, key, []), {
        ...readCall(file, call, [`${kind}s`, key]),
        kind,
        label: context.prefix + key,
      });
  }
}

async function readContent(
  file: SceneFile,
  reader: ObjectReader,
  { objects, lights }: Pick<SceneData, 'objects' | 'lights'>,
  path: JsonPath,
): Promise<string[]> {
  const members: string[][] = [];
  for (const [i, object] of objects.entries()) members.push(await reader.read(object, [...path, 'objects', i]));
  return members.flat().concat(lights.map((light, i) => readLight(file, light, [...path, 'lights', i])));
}

export async function importJson(context: ImportContext): Promise<SceneNames> {
  const { reader, transaction } = context;
  const json = new JsonFile(withoutPadding(context, reader.source()), isInstanceList);
  const data = json.parse(SCENE);
  checkFur(json, data);
  const own = [dirname(reader.path), ...data.searchPaths.map((path) => pathFrom(reader.path, path))];
  const file = new SceneFile(context, json, [...new Set([...own, ...(context.options.searchPaths ?? [])])]);
  const camera = data.camera && readCamera(json, data.camera);
  for (const kind of KINDS) for (const name of Object.keys(data[`${kind}s`])) file.declare(kind, name);

  const included: SceneNames[] = [];
  for (const [i, entry] of data.include.entries()) {
    const { file: path, prefix = '' } = typeof entry === 'string' ? { file: entry } : entry;
    included.push(await context.include(path, { at: json.at('include', i), prefix, searchPaths: file.searchPaths }));
  }
  readShading(file, data);
  const objects = new ObjectReader(file);
  for (const [key, content] of Object.entries(data.groups)) {
    const members = await readContent(file, objects, content, ['groups', key]);
    context.store(file.resolve('group', key, []), { kind: 'group', members, at: json.keyAt('groups', key) });
  }
  const members = (await readContent(file, objects, data, [])).concat(included.map(({ root }) => root));

  const { film, render, metersPerUnit, time, exposure, autoExposure } = data;
  const inherited = included
    .map(({ options }) => (options === undefined ? undefined : transaction.access(options, 'options').environment))
    .find((each) => each?.tint.some(Boolean));
  const environment = data.environment
    ? readEnvironment(file, data.environment)
    : (inherited ?? { tint: [0, 0, 0] as const });
  return {
    root: context.add('scene', { kind: 'group', members }),
    camera: camera ? context.add('camera', camera) : included.find((each) => each.camera !== undefined)?.camera,
    options: context.add('options', {
      kind: 'options',
      film,
      render,
      metersPerUnit,
      time,
      environment,
      exposure,
      autoExposure,
    }),
  };
}
