import { fail } from '../../io/diagnostics.js';
import type { JsonFile, JsonPath } from '../../io/json.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import type { Attribute, Geometry, SceneObject } from '../elements.js';
import { readObjMesh, readObjStrands } from '../formats/obj.js';
import { curvesOf, growFur } from '../geometry/curves.js';
import { smoothed } from '../geometry/meshes.js';
import { triangulate } from '../geometry/polygons.js';
import { makeShape } from '../geometry/shapes.js';
import { invert, multiply, place } from '../geometry/transforms.js';
import { pathFrom } from './context.js';
import type { ObjectData } from './schema.js';

type Datum = number | number[];
export type FindMaterial = (name: string, path: JsonPath) => CompiledMaterial;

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

function sourceGeometry(json: JsonFile, { mesh, shape, curves, radius }: ObjectData, path: JsonPath): Geometry {
  const objFile = (file: string, key: string): string => {
    if (!/\.obj$/i.test(file)) fail(`'${file}' is not an .obj file`, json.at(...path, key));
    return pathFrom(json, file);
  };
  if (shape) return makeShape(shape);
  if (typeof mesh === 'string') return readObjMesh(objFile(mesh, 'mesh'), json.at(...path, 'mesh'));
  if (mesh) return inlineMesh(json, mesh, [...path, 'mesh']);
  if (radius === undefined) fail("curves need a 'radius'", json.at(...path));
  if (typeof curves === 'string')
    return curvesOf(readObjStrands(objFile(curves, 'curves'), json.at(...path, 'curves')), radius);
  return curvesOf(
    (curves ?? []).map((points) => ({ points })),
    radius,
  );
}

function checkKeysAgree(json: JsonFile, object: ObjectData, path: JsonPath): void {
  const given = (['mesh', 'shape', 'curves'] as const).filter((key) => object[key] !== undefined);
  if (given.length !== 1) fail("an object needs exactly one of 'mesh', 'shape' and 'curves'", json.at(...path));
  const unused = object.curves ? (['fur', 'smooth', 'subdivide'] as const) : (['radius'] as const);
  const key = unused.find((each) => object[each] !== undefined);
  if (key)
    fail(`'${key}' does not go with '${given[0]}'${key === 'radius' ? "; use 'scale'" : ''}`, json.keyAt(...path, key));
}

export function readObjects(json: JsonFile, objects: readonly ObjectData[], findMaterial: FindMaterial): SceneObject[] {
  // Objects with the same geometry share it, which lets the tracer instance it.
  const geometries = new Map<string, Geometry>();
  const shared = (key: unknown, make: () => Geometry): Geometry => {
    const text = JSON.stringify(key);
    if (!geometries.has(text)) geometries.set(text, make());
    return geometries.get(text) as Geometry;
  };

  let count = 0;
  return objects.flatMap((object, index) => {
    const path = ['objects', index];
    checkKeysAgree(json, object, path);
    const { mesh, shape, curves, radius, smooth, fur, priority, subdivide } = object;
    const material = findMaterial(object.material, [...path, 'material']);
    const geometry = shared([mesh, shape, curves, radius, smooth, fur], () => {
      const source = sourceGeometry(json, object, path);
      const shaded = smooth === undefined ? source : smooth ? smoothed(source) : { ...source, normals: undefined };
      return fur ? growFur(shaded, fur) : shaded;
    });

    return (object.instances ?? [{}]).map((instance, i): SceneObject => {
      const here = object.instances ? [...path, 'instances', i] : path;
      const transform = multiply(place(instance), place(object));
      if (!invert(transform)) fail('the transform flattens the object; no scale may be 0', json.at(...here));
      if (transform[3] || transform[7] || transform[11] || transform[15] !== 1) {
        fail('a matrix is given column by column, and its last row must be 0, 0, 0, 1', json.at(...here));
      }
      const data = Object.entries({ ...object.data, ...instance.data });
      count++;
      return {
        geometry,
        material: instance.material ? findMaterial(instance.material, [...here, 'material']) : material,
        transform,
        id: instance.id ?? object.id ?? count,
        priority,
        subdivide,
        data: new Map(data.map(([name, value]) => [name, attributeOf([value])])),
        at: json.at(...here),
      };
    });
  });
}
