import { createHash } from 'node:crypto';
import { PNG } from 'pngjs';
import { resourcesOf } from '../../src/mdl/graph.js';
import { printExpression } from '../../src/mdl/print/plain.js';
import { tripleAt } from '../../src/scene/geometry/meshes.js';
import { boxOf, cross, length, subtract, transformPoint } from '../../src/scene/geometry/transforms.js';
import { loadScene } from '../../src/scene/load.js';
import { folderWith } from '../support/scenes.js';

export const MODULE = `mdl 1.7;
import ::df::*;
import ::tex::*;
export enum finish { dull, shiny };
export struct pair { color first; float second; };
export pair both(color c, float f = 0.5) = pair(c, f);
export material paint(color tint = color(0.5), float roughness = 0.0, uniform finish kind = dull, uniform bool thin = false,
    uniform texture_2d image = texture_2d()) = material(thin, material_surface(
  df::diffuse_reflection_bsdf(tex::texture_isvalid(image) ? tex::lookup_color(image, float2(0.5)) : tint, kind == shiny ? 1.0 : roughness)));
`;

export const QUAD_OBJ = 'v 0 0 0\nv 2 0 0\nv 2 1 0\nv 0 1 0\nf 1 2 3 4\n';

export function png(...rgba: number[]) {
  return PNG.sync.write(Object.assign(new PNG({ width: rgba.length / 4, height: 1 }), { data: Buffer.from(rgba) }));
}

export async function loadPath(path: string, options = {}) {
  const messages = [];
  const scene = await loadScene(path, { report: (message) => messages.push(message), ...options });
  const warnings = messages.filter(({ code }) => !/^no-/.test(code)).map(({ message }) => message);
  return { ...scene, warnings, codes: messages.map(({ code }) => code) };
}

/** Loads the first of some files. */
export function load(files: Record<string, any>, options = {}) {
  return loadPath(folderWith(files)(Object.keys(files)[0]), options);
}

/** The message for files that must be refused, without their folder. */
export async function refusal(files: Record<string, any>, options = {}) {
  const pathOf = folderWith(files);
  const error = await loadScene(pathOf(Object.keys(files)[0]), options).then(
    () => new Error('it was loaded'),
    (thrown) => thrown,
  );
  if (!error.diagnostics) throw error;
  return error.message.replaceAll(`${pathOf()}/`, '');
}

export const rounded = (values: Iterable<number>) => [...values].map((x) => Math.round(x * 1e4) / 1e4 + 0);

function worldPoints({ geometry, transform }) {
  return [...geometry.indices].map((vertex) => transformPoint(transform, tripleAt(geometry.positions, vertex)));
}

/** The low and the high corner of an object in the world. */
export const boxAround = (object) => rounded(boxOf(worldPoints(object)).flat());

/** The sum of its triangles' normals, each as long as its area; and the sum of those areas. */
export function areaOf(object) {
  const points = worldPoints(object);
  const sum = [0, 0, 0, 0];
  for (let i = 0; i < points.length; i += 3) {
    const normal = cross(subtract(points[i + 1], points[i]), subtract(points[i + 2], points[i]));
    for (const [c, x] of [...normal, length(normal)].entries()) sum[c] += x / 2;
  }
  return rounded(sum);
}

/** A graph as text, with each file named by its content. */
export function textOf(graph) {
  const hash = ({ files }) =>
    createHash('md5')
      .update(files[0]?.read() ?? '')
      .digest('hex');
  return resourcesOf(graph).reduce(
    (text, each) => text.replaceAll(JSON.stringify(each.path), hash(each)),
    printExpression(graph),
  );
}

/** The arguments that a material was called with, as MDL text. */
export function argumentsOf({ material: { call } }) {
  return Object.fromEntries(
    call.args.flatMap((arg, i) => (arg ? [[call.callee.parameters[i].name, printExpression(arg)]] : [])),
  );
}

/** All that a picture depends on. */
export function essence({ camera, film, render, metersPerUnit, environment, objects, lights }) {
  const data = (map) => Object.fromEntries([...map].map(([name, { values }]) => [name, rounded(values)]));
  return {
    camera: rounded([
      ...camera.position,
      ...camera.target,
      ...camera.up,
      camera.fov,
      camera.height ?? 0,
      camera.aperture,
    ]),
    settings: [film, render, metersPerUnit],
    environment: [environment.tint, environment.graph && textOf(environment.graph), rounded(environment.transform)],
    objects: objects.map((object) => {
      const { kind, normals, tangents, uvs } = object.geometry;
      const lists = [worldPoints(object).flat(), normals ?? [], tangents ?? [], ...uvs].map(rounded);
      return [
        kind,
        lists,
        data(object.geometry.data),
        data(object.data),
        object.id,
        object.priority,
        textOf(object.material.graph),
      ];
    }),
    lights: lights.map((light) =>
      rounded([...light.transform, ...(light.intensity ?? light.irradiance), ...(light.cone ?? [])]),
    ),
  };
}
