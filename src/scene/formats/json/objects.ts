import { basename } from 'node:path';
import { fail } from '../../../io/diagnostics.js';
import { type JsonFile, type JsonPath, nameAt } from '../../../io/json.js';
import { visiblePlacements } from '../../database/placements.js';
import type { Attribute, Geometry } from '../../elements.js';
import { curvesOf, growFur, withRadius } from '../../geometry/curves.js';
import { smoothed } from '../../geometry/meshes.js';
import { merged, transformed } from '../../geometry/parts.js';
import { triangulate } from '../../geometry/polygons.js';
import { makeShape } from '../../geometry/shapes.js';
import { invert, multiply, place } from '../../geometry/transforms.js';
import { MAX_FUR_SEGMENTS, MAX_VERTICES } from '../../limits.js';
import type { SceneFile } from './names.js';
import type { ObjectData } from './schema.js';

type Datum = number | number[];

/** Whole numbers that a float would round are kept as ints. */
function attributeOf(data: readonly Datum[]): Attribute {
  const values = data.flat();
  const whole = values.every((x) => x === (x | 0)) && values.some((x) => x !== Math.fround(x));
  return { components: [data[0]].flat().length, values: whole ? Int32Array.from(values) : Float32Array.from(values) };
}

function inlineMesh(json: JsonFile, mesh: Exclude<ObjectData['mesh'], string | undefined>, path: JsonPath): Geometry {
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
  return {
    kind: 'mesh',
    positions: Float32Array.from(mesh.positions.flat()),
    normals: mesh.normals && Float32Array.from(perVertex(mesh.normals, 'normals').flat()),
    indices: Uint32Array.from(indices),
    uvs: mesh.uvs.map((uv, i) => Float32Array.from(perVertex(uv, 'uvs', i).flat())),
    data: new Map(Object.entries(mesh.data).map(([name, list]) => [name, attributeOf(perVertex(list, 'data', name))])),
  };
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
  const isBare = object.material === undefined && !object.instances?.every(({ material }) => material !== undefined);
  if (isBare && path[0] === 'objects' && object.group === undefined && !keepsItsMaterials(object))
    fail(`'${nameAt([...path, 'material'])}' is missing`, json.at(...path));
}

/** Whether the object is a whole file as it is, with its hierarchy, materials and lights. */
function keepsItsMaterials({ mesh, material, smooth, fur }: ObjectData): boolean {
  return typeof mesh === 'string' && material === undefined && smooth === undefined && fur === undefined;
}

export class ObjectReader {
  /** Objects with the same geometry share it, which lets the tracer instance it. */
  private readonly meshes = new Map<string, string>();
  private furSegments = 0;

  constructor(private readonly file: SceneFile) {}

  /** All of one kind that a file of any format has, as one geometry. */
  private async geometryIn(name: string, only: Geometry['kind'], path: JsonPath): Promise<Geometry> {
    const { context, json, searchPaths } = this.file;
    const at = json.at(...path, only);
    const { root } = await context.include(name, { at, only, searchPaths, prefix: `${basename(name.slice(0, 200))}:` });
    const parts = visiblePlacements(context.transaction, root).flatMap(({ element, transform }) =>
      element.kind === 'mesh' && element.geometry.kind === only ? [{ geometry: element.geometry, transform }] : [],
    );
    const shown = name.startsWith('data:') ? 'the data' : `'${name}'`;
    if (parts.length === 0)
      fail(`${shown} has no ${only === 'mesh' ? 'faces' : "curves (in OBJ, 'l' statements)"}`, at);
    if (parts.reduce((sum, { geometry }) => sum + geometry.positions.length / 3, 0) > MAX_VERTICES)
      fail(`${shown} has more than ${MAX_VERTICES} vertices as one mesh; include it instead`, at);
    return merged(parts.map(({ geometry, transform }) => transformed(geometry, transform)));
  }

  private async sourceGeometry({ mesh, shape, curves = [], radius }: ObjectData, path: JsonPath): Promise<Geometry> {
    const { json } = this.file;
    if (shape) return makeShape(shape);
    if (typeof mesh === 'string') return this.geometryIn(mesh, 'mesh', path);
    if (mesh) return inlineMesh(json, mesh, [...path, 'mesh']);
    const fibres =
      typeof curves === 'string'
        ? await this.geometryIn(curves, 'curves', path)
        : curvesOf(
            curves.map((points) => ({ points })),
            0,
          );
    if (radius !== undefined) return withRadius(fibres, radius);
    return fibres.normals?.[0] ? fibres : fail("curves need a 'radius'", json.at(...path));
  }

  private async itemOf(object: ObjectData, path: JsonPath): Promise<string> {
    const { context, json, searchPaths } = this.file;
    const { mesh, shape, curves, group, radius, smooth, fur } = object;
    if (group !== undefined) return this.file.resolve('group', group, [...path, 'group']);
    if (keepsItsMaterials(object))
      return (await context.include(mesh as string, { at: json.at(...path, 'mesh'), searchPaths })).root;
    const key = JSON.stringify([mesh, shape, curves, radius, smooth, fur]);
    if (!this.meshes.has(key)) {
      this.furSegments += fur ? fur.count * fur.segments : 0;
      if (this.furSegments > MAX_FUR_SEGMENTS)
        fail(`with this fur, the file has more than ${MAX_FUR_SEGMENTS} segments of it`, json.at(...path, 'fur'));
      const source = await this.sourceGeometry(object, path);
      const shaded = smooth === undefined ? source : smooth ? smoothed(source) : { ...source, normals: undefined };
      const geometry = fur ? growFur(shaded, fur) : shaded;
      this.meshes.set(
        key,
        context.add(`${nameAt(path)} mesh`, { kind: 'mesh', geometry, shape: geometry === source ? shape : undefined }),
      );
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
    return (object.instances ?? [{}]).map((instance, i) => {
      const here = object.instances ? [...path, 'instances', i] : path;
      const at = json.at(...here);
      const transform = multiply(place(instance), place(object));
      if (!invert(transform)) fail('the transform flattens the object; no scale may be 0', at);
      if (transform[3] || transform[7] || transform[11] || transform[15] !== 1)
        fail('a matrix is given column by column, and its last row must be 0, 0, 0, 1', at);
      const data = Object.entries({ ...object.data, ...instance.data });
      return context.add(nameAt(here), {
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
      });
    });
  }
}
