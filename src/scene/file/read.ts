import { fail, type Reporter, type Source } from '../../io/diagnostics.js';
import { JsonFile, type JsonPath } from '../../io/json.js';
import { didYouMean } from '../../io/suggest.js';
import { type CompiledMaterial, compileMaterial, textArgument } from '../../mdl/material.js';
import { Library } from '../../mdl/modules/library.js';
import type { Camera, Scene } from '../elements.js';
import { cross, length, subtract, unit } from '../geometry/transforms.js';
import { definitionFrom, jsonArguments } from './arguments.js';
import { type FileContext, pathFrom } from './context.js';
import { readEnvironment, readLights } from './lights.js';
import { type FindMaterial, readObjects } from './objects.js';
import { SCENE, type SceneData } from './schema.js';

export interface ReadOptions {
  readonly searchPaths?: readonly string[];
  readonly report?: Reporter;
  /** Arguments as MDL text, by `material.parameter`, or by `parameter` for every material that has it. */
  readonly set?: ReadonlyMap<string, string>;
  /** Materials that take the place of the file's. */
  readonly materials?: ReadonlyMap<string, CompiledMaterial>;
}

function readCamera(json: JsonFile, { type, height, ...camera }: SceneData['camera']): Camera {
  const view = subtract(camera.target, camera.position);
  if (length(view) === 0) fail("the camera's position and target are the same point", json.at('camera', 'target'));
  if (length(cross(unit(view), unit(camera.up))) < 1e-6) {
    fail("the camera looks along its 'up'; give another, such as [0, 0, -1]", json.at('camera', 'up'));
  }
  if (type === 'perspective') {
    if (height !== undefined) fail(`'height' goes with "type": "orthographic"`, json.keyAt('camera', 'height'));
    return camera;
  }
  return { ...camera, height: height ?? 2 * length(view) * Math.tan((camera.fov * Math.PI) / 360) };
}

function readMaterials(context: FileContext, given: SceneData['materials'], options: ReadOptions): FindMaterial {
  const { json, library } = context;
  const { set = new Map<string, string>() } = options;
  const materials = new Map(options.materials);
  const settable = new Set<string>();
  for (const [name, { mdl, args }] of Object.entries(given)) {
    if (materials.has(name)) continue;
    const at = json.at('materials', name, 'mdl');
    const spec = definitionFrom(context, mdl);
    const all = jsonArguments(context, args, ['materials', name, 'args']);
    for (const { name: parameter } of library.definition(spec, at).parameters) {
      for (const key of [parameter, `${name}.${parameter}`]) {
        settable.add(key);
        const text = set.get(key);
        if (text !== undefined) all.set(parameter, textArgument(library, `--set ${key}`, text));
      }
    }
    materials.set(name, { ...compileMaterial(library, spec, all, at), name });
  }
  for (const key of set.keys()) {
    if (!settable.has(key))
      fail(`--set: no material of the scene has a parameter '${key}'${didYouMean(key, settable)}`);
  }
  return (name: string, path: JsonPath) =>
    materials.get(name) ??
    fail(`the scene has no material '${name}'${didYouMean(name, materials.keys())}`, json.at(...path));
}

export function readScene(source: Source, options: ReadOptions = {}): Scene {
  const json = new JsonFile(source);
  const data = json.parse(SCENE);
  const own = ['.', ...data.searchPaths].map((path) => pathFrom(json, path));
  const library = new Library({ searchPaths: [...own, ...(options.searchPaths ?? [])], report: options.report });
  const context = { json, library };

  const camera = readCamera(json, data.camera);
  const findMaterial = readMaterials(context, data.materials, options);
  const environment = readEnvironment(context, data.environment);
  const { lights, lamps } = readLights(context, data.lights, findMaterial);
  const objects = [...readObjects(json, data.objects, findMaterial), ...lamps];
  const { film, render, metersPerUnit, time } = data;
  return { camera, film, render, metersPerUnit, time, environment, objects, lights };
}
