import { fail } from '../../io/diagnostics.js';
import type { JsonPath } from '../../io/json.js';
import { compileCall, compileExpression, type Graph, partAt } from '../../mdl/graph.js';
import { compileWith } from '../../mdl/material.js';
import type { FunctionDefinition } from '../../mdl/tree.js';
import { COLOR } from '../../mdl/types.js';
import type { Environment, Geometry, Light, Matrix, SceneObject, Vector } from '../elements.js';
import { coarseSphere, makeShape } from '../geometry/shapes.js';
import { aim, length, multiply, place, subtract } from '../geometry/transforms.js';
import { definitionFrom, jsonArgument, jsonArguments } from './arguments.js';
import { colorOf, type FileContext } from './context.js';
import type { FindMaterial } from './objects.js';
import type { LightData, SceneData } from './schema.js';

const DOWN: Vector = [0, -1, 0];
const radians = (degrees: number): number => (degrees * Math.PI) / 180;

/** These sizes give the polygons the area of the round shapes. */
const DISK_GROWTH = 1.0002;
const SPHERE_GROWTH = 1.00178;

function builtinFunction({ library }: FileContext, name: string): FunctionDefinition {
  return (library.builtin('::mdltrace::lighting').functions.get(name) as FunctionDefinition[])[0];
}

function frameOf({ json }: FileContext, light: LightData, path: JsonPath): Matrix {
  const {
    position = [0, 0, 0],
    direction,
    target,
    up,
  } = light as Partial<Record<'position' | 'direction' | 'target' | 'up', Vector>>;
  if (direction && target) fail("give either 'direction' or 'target'", json.keyAt(...path, 'target'));
  const axis = direction ?? (target ? subtract(target, position) : DOWN);
  if (length(axis) === 0) fail('the light has no direction', json.at(...path, target ? 'target' : 'direction'));
  return aim(position, axis, up);
}

export function readLights(
  context: FileContext,
  all: readonly LightData[],
  findMaterial: FindMaterial,
): { lights: Light[]; lamps: SceneObject[] } {
  const lights: Light[] = [];
  const lamps: SceneObject[] = [];
  const shapes = new Map<string, Geometry>();
  const materials = new Map<string, SceneObject['material']>();

  for (const [index, light] of all.entries()) {
    const path = ['lights', index];
    const at = context.json.at(...path);
    const strength = colorOf(light.color, light.intensity);
    const transform = frameOf(context, light, path);
    const addLamp = (makeGeometry: () => Geometry, scale: Vector): void => {
      const key = String(strength);
      const radiance = { kind: 'constant', type: COLOR, span: at, value: strength.map(Math.fround) } as const;
      const geometry = shapes.get(light.type) ?? makeGeometry();
      const material = materials.get(key) ?? {
        name: `lights[${index}]`,
        graph: compileCall(builtinFunction(context, 'lamp'), [radiance]),
      };
      shapes.set(light.type, geometry);
      materials.set(key, material);
      const upright = multiply(transform, place({ scale, rotate: [90, 0, 0] }));
      lamps.push({ geometry, material, transform: upright, id: 0, priority: 0, data: new Map(), at });
    };

    if (light.type === 'point') {
      const material = light.material === undefined ? undefined : findMaterial(light.material, [...path, 'material']);
      lights.push({ kind: 'point', transform, intensity: strength, material });
    } else if (light.type === 'spot') {
      const cone = [radians(light.angle * (1 - light.softness)), radians(light.angle)] as const;
      lights.push({ kind: 'point', transform, intensity: strength, cone });
    } else if (light.type === 'distant') {
      lights.push({ kind: 'distant', transform, irradiance: strength, angle: radians(light.angle) });
    } else if (light.type === 'rectangle') {
      addLamp(() => makeShape('plane'), [light.size[0] / 2, 1, light.size[1] / 2]);
    } else if (light.type === 'disk') {
      addLamp(() => makeShape('disk'), colorOf(light.radius, DISK_GROWTH));
    } else {
      addLamp(coarseSphere, colorOf(light.radius, SPHERE_GROWTH));
    }
  }
  return { lights, lamps };
}

function readSky(context: FileContext, { image, call, args }: SceneData['environment']): Graph | undefined {
  const { json, library } = context;
  if (image !== undefined && call !== undefined)
    fail("give either 'image' or 'call'", json.keyAt('environment', 'call'));
  if (typeof call !== 'string' && Object.keys(args).length > 0) {
    fail("'args' goes with a 'call' that is a function's name", json.keyAt('environment', 'args'));
  }
  if (image !== undefined) {
    const texture = jsonArgument(context, image, ['environment', 'image']);
    return compileWith(builtinFunction(context, 'panorama'), new Map([['image', texture]]));
  }
  if (call === undefined) return undefined;

  const path = ['environment', 'call'];
  const at = json.at(...path);
  const [name, given] =
    typeof call === 'string'
      ? [call, jsonArguments(context, args, ['environment', 'args'])]
      : [call.mdl, jsonArguments(context, call.args, [...path, 'args'])];
  const [callee] = name.split(/(?<=::\w+\s*)\(/, 1);
  const definition = library.definition(definitionFrom(context, callee.trim()), at);
  const written = { name: '', type: definition.returnType, annotations: [] };
  const graph =
    callee === name
      ? compileWith(definition, given, at)
      : compileExpression(
          jsonArgument(context, definition.name + name.slice(callee.length), path).build(written, definition),
        );
  const { type } = graph;
  if (type.kind === 'struct' && type.fields.some((field) => field.name === 'tint' && field.type === COLOR))
    return partAt(graph, 'tint');
  return type === COLOR ? graph : fail(`an environment gives a color or a base::texture_return, not ${type.name}`, at);
}

export function readEnvironment(context: FileContext, data: SceneData['environment']): Environment {
  const graph = readSky(context, data);
  return {
    graph,
    tint: colorOf(data.color ?? (graph ? 1 : 0), data.intensity),
    transform: place({ rotate: data.rotate }),
  };
}
