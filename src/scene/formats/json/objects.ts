import { basename } from 'node:path';
import { fail, type Span } from '../../../io/diagnostics.js';
import { type JsonFile, type JsonPath, nameAt } from '../../../io/json.js';
import type { List } from '../../../io/list.js';
import type { ListedInstance } from '../../database/instance-list.js';
import { visiblePlacements } from '../../database/placements.js';
import type { Attribute, Geometry, Matrix, Vector } from '../../elements.js';
import { curvesOf, growFur, withRadius } from '../../geometry/curves.js';
import { boundsOf, smoothed } from '../../geometry/meshes.js';
import { originFor } from '../../geometry/origin.js';
import { merged, transformed } from '../../geometry/parts.js';
import { triangulate } from '../../geometry/polygons.js';
import { makeShape } from '../../geometry/shapes.js';
import { boxOf, invert, multiply, place, scaled, subtract, transformBox } from '../../geometry/transforms.js';
import { MAX_VERTICES } from '../../limits.js';
import { geometryKey } from './fur.js';
import type { SceneFile } from './names.js';
import { INSTANCE, type InstanceData, type ObjectData } from './schema.js';

type Datum = number | number[];

/** A geometry at survey coordinates is measured from an origin of its own. */
interface Measured {
  readonly geometry: Geometry;
  readonly origin?: Vector;
}

function measuredFrom(origin: Vector | undefined, points: readonly Vector[]): readonly Vector[] {
  return origin ? points.map((point) => subtract(point, origin)) : points;
}

function inlineCurves(strands: readonly Vector[][]): Measured {
  const origin = originFor(boxOf(strands.flat()));
  return {
    origin,
    geometry: curvesOf(
      strands.map((points) => ({ points: measuredFrom(origin, points) })),
      0,
    ),
  };
}

function baked(parts: readonly { geometry: Geometry; transform: Matrix }[]): Measured {
  const origin = originFor(
    boxOf(parts.flatMap(({ geometry, transform }) => transformBox(transform, boundsOf(geometry)))),
  );
  const shifted = (transform: Matrix): Matrix =>
    origin ? multiply(place({ translate: scaled(origin, -1) }), transform) : transform;
  return {
    origin,
    geometry: merged(parts.map(({ geometry, transform }) => transformed(geometry, shifted(transform)))),
  };
}

/** Whole numbers that a float would round are kept as ints. */
function attributeOf(data: readonly Datum[]): Attribute {
  const values = data.flat();
  const whole = values.every((x) => x === (x | 0)) && values.some((x) => x !== Math.fround(x));
  return { components: [data[0]].flat().length, values: whole ? Int32Array.from(values) : Float32Array.from(values) };
}

function inlineMesh(json: JsonFile, mesh: Exclude<ObjectData['mesh'], string | undefined>, path: JsonPath): Measured {
  const count = mesh.positions.length;
  const perVertex = <T extends Datum>(list: readonly T[], ...place: JsonPath): readonly T[] => {
    const at = json.at(...path, ...place);
    if (list.length !== count) fail(`expected ${count} entries, one for each position, not ${list.length}`, at);
    if (new Set(list.map((each) => [each].flat().length)).size > 1) fail('the entries differ in length', at);
    return list;
  };
  const indices = mesh.faces.flatMap((face, i) => {
    const beyond = face.findIndex((index) => index >= count);
    if (beyond >= 0) fail(`there are ${count} positions, counted from 0`, json.at(...path, 'faces', i, beyond));
    return triangulate(face.map((index) => mesh.positions[index])).map((corner) => face[corner]);
  });
  const origin = originFor(boxOf(mesh.positions));
  const geometry: Geometry = {
    kind: 'mesh',
    positions: Float32Array.from(measuredFrom(origin, mesh.positions).flat()),
    normals: mesh.normals && Float32Array.from(perVertex(mesh.normals, 'normals').flat()),
    indices: Uint32Array.from(indices),
    uvs: mesh.uvs.map((uv, i) => Float32Array.from(perVertex(uv, 'uvs', i).flat())),
    data: new Map(Object.entries(mesh.data).map(([name, list]) => [name, attributeOf(perVertex(list, 'data', name))])),
  };
  return { geometry, origin };
}

function instancesOf(
  json: JsonFile,
  object: ObjectData,
  path: JsonPath,
): List<{ value: InstanceData; at: Span }> | undefined {
  return object.instances && json.list(INSTANCE, [...path, 'instances']);
}

function checkKeysAgree(json: JsonFile, object: ObjectData, path: JsonPath): void {
  const given = (['mesh', 'shape', 'curves', 'group'] as const).filter((key) => object[key] !== undefined);
  if (given.length !== 1)
    fail("an object needs exactly one of 'mesh', 'shape', 'curves' and 'group'", json.at(...path));
  const unused = {
    mesh: ['radius'],
    shape: ['radius'],
    curves: ['fur', 'smooth', 'subdivide'],
    group: ['radius', 'fur', 'smooth'],
  } as const;
  const key = unused[given[0]].find((each) => object[each] !== undefined);
  if (key)
    fail(`'${key}' does not go with '${given[0]}'${key === 'radius' ? "; use 'scale'" : ''}`, json.keyAt(...path, key));
  // Those in a group may get their material from its instances.
  const needsMaterial = path[0] === 'objects' && object.group === undefined && !keepsItsMaterials(object);
  const isBare = (): boolean =>
    instancesOf(json, object, path)?.some(({ value }) => value.material === undefined) ?? true;
  if (needsMaterial && object.material === undefined && isBare())
    fail(`'${nameAt([...path, 'material'])}' is missing`, json.at(...path));
}

/** Whether the object is a whole file as it is, with its hierarchy, materials and lights. */
function keepsItsMaterials({ mesh, material, smooth, fur }: ObjectData): boolean {
  return typeof mesh === 'string' && material === undefined && smooth === undefined && fur === undefined;
}

export class ObjectReader {
  /** Objects with the same geometry share it, which lets the tracer instance it. */
  private readonly meshes = new Map<string, string>();

  constructor(private readonly file: SceneFile) {}

  /** All of one kind that a file of any format has, as one geometry. */
  private async geometryIn(name: string, only: Geometry['kind'], path: JsonPath): Promise<Measured> {
    const { context, json, searchPaths } = this.file;
    const at = json.at(...path, only);
    const { root } = await context.include(name, { at, only, searchPaths, prefix: `${basename(name.slice(0, 200))}:` });
    const parts = [...visiblePlacements(context.transaction, root)].flatMap(({ element, transform }) =>
      element.kind === 'mesh' && element.geometry.kind === only ? [{ geometry: element.geometry, transform }] : [],
    );
    const shown = name.startsWith('data:') ? 'the data' : `'${name}'`;
    if (parts.length === 0)
      fail(`${shown} has no ${only === 'mesh' ? 'faces' : "curves (in OBJ, 'l' statements)"}`, at);
    if (parts.reduce((sum, { geometry }) => sum + geometry.positions.length / 3, 0) > MAX_VERTICES)
      fail(`${shown} has more than ${MAX_VERTICES} vertices as one mesh; include it instead`, at);
    return baked(parts);
  }

  private async sourceGeometry({ mesh, shape, curves = [], radius }: ObjectData, path: JsonPath): Promise<Measured> {
    const { json } = this.file;
    if (shape) return { geometry: makeShape(shape) };
    if (typeof mesh === 'string') return this.geometryIn(mesh, 'mesh', path);
    if (mesh) return inlineMesh(json, mesh, [...path, 'mesh']);
    const fibres = typeof curves === 'string' ? await this.geometryIn(curves, 'curves', path) : inlineCurves(curves);
    if (radius !== undefined) return { ...fibres, geometry: withRadius(fibres.geometry, radius) };
    return fibres.geometry.normals?.[0] ? fibres : fail("curves need a 'radius'", json.at(...path));
  }

  private async itemOf(object: ObjectData, path: JsonPath): Promise<string> {
    const { context, json, searchPaths } = this.file;
    const { mesh, shape, group, smooth, fur } = object;
    if (group !== undefined) return this.file.resolve('group', group, [...path, 'group']);
    if (keepsItsMaterials(object))
      return (await context.include(mesh as string, { at: json.at(...path, 'mesh'), searchPaths })).root;
    const key = geometryKey(object);
    if (!this.meshes.has(key)) {
      const { geometry: source, origin } = await this.sourceGeometry(object, path);
      const shaded = smooth === undefined ? source : smooth ? smoothed(source) : { ...source, normals: undefined };
      const geometry = fur ? growFur(shaded, fur) : shaded;
      const name = `${nameAt(path)} mesh`;
      const element = context.add(name, { kind: 'mesh', geometry, shape: geometry === source ? shape : undefined });
      this.meshes.set(key, context.group(name, [element], origin && place({ translate: origin })));
    }
    return this.meshes.get(key) as string;
  }

  /** An element for each of the object's instances. */
  async read(object: ObjectData, path: JsonPath): Promise<string[]> {
    const { file } = this;
    const { json, context } = file;
    checkKeysAgree(json, object, path);
    const material = file.material(object.material, path);
    const item = await this.itemOf(object, path);
    const own = place(object);
    const elementOf = (instance: InstanceData, here: JsonPath, at: Span): ListedInstance => {
      const transform = multiply(place(instance), own);
      if (!invert(transform)) fail('the transform flattens the object; no scale may be 0', at);
      if (transform[3] || transform[7] || transform[11] || transform[15] !== 1)
        fail('a matrix is given column by column, and its last row must be 0, 0, 0, 1', at);
      const data = Object.entries({ ...object.data, ...instance.data });
      return {
        kind: 'instance',
        item,
        transform,
        material: file.material(instance.material, here) ?? material,
        id: instance.id ?? object.id,
        priority: object.priority,
        subdivide: object.subdivide,
        visibleToCamera: object.visibleToCamera,
        data: data.length > 0 ? new Map(data.map(([name, value]) => [name, attributeOf([value])])) : undefined,
        at,
      };
    };
    const instances = instancesOf(json, object, path);
    if (!instances) return [context.add(nameAt(path), elementOf({}, path, json.at(...path)))];
    const list = [...path, 'instances'];
    const elements = instances.map(({ value, at }, i) => elementOf(value, [...list, i], at));
    return context.addInstances(nameAt(list), elements, json.at(...list));
  }
}
