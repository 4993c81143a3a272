import { srgbToLinear } from '../../../image/canvas.js';
import { Growing } from '../../../io/growing.js';
import { uriToFilename } from '../../../io/uri.js';
import type { SceneNames } from '../../database/elements.js';
import { type Attribute, type Geometry, TEXTURE_SPACES } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { ballsOf, strokesOf } from '../../geometry/curves.js';
import { pickVertices } from '../../geometry/parts.js';
import { triangulateAt } from '../../geometry/polygons.js';
import { type Ply, type Property, parsePly } from './parse.js';

const UV_NAMES = ['s t', 'u v', 'texture_u texture_v', 'texture_s texture_t'];
const COLOR_NAMES = ['red green blue', 'diffuse_red diffuse_green diffuse_blue', 'r g b'];

/** An element's properties, which are taken out as they are understood. */
class Columns {
  readonly left: Map<string, Property>;
  readonly count: number;

  constructor({ elements }: Ply, name: string) {
    this.left = new Map(elements.get(name)?.properties);
    this.count = elements.get(name)?.count ?? 0;
  }

  /** The first set of properties that is there in full, interleaved. */
  take(sets: readonly string[], convert?: (value: number, property: Property) => number): Float32Array | undefined {
    const names = sets
      .map((set) => set.split(' '))
      .find((set) => set.every((name) => this.left.has(name) && !this.left.get(name)?.list));
    return names && this.interleave(names, new Float32Array(names.length * this.count), convert);
  }

  private interleave<T extends Attribute['values']>(
    names: string[],
    into: T,
    convert?: (value: number, property: Property) => number,
  ): T {
    for (const [c, name] of names.entries()) {
      const property = this.left.get(name) as Property;
      const { values } = property.values;
      for (let i = 0; i < this.count; i++)
        into[i * names.length + c] = convert ? convert(values[i], property) : values[i];
      this.left.delete(name);
    }
    return into;
  }

  /** Whole numbers are sRGB, and floats are linear. */
  color(): Float32Array | undefined {
    return this.take(COLOR_NAMES, (value, { type: { full } }) => (full ? srgbToLinear(value / full) : value));
  }

  /** All the other properties, as scene data. `name.0`, `name.1` and so on are the components of one. */
  rest(): Map<string, Attribute> {
    const data = new Map<string, Attribute>();
    for (const [first, { list, type }] of this.left) {
      if (list) continue;
      const stem = first.replace(/\.0$/, '');
      const names = [first];
      while (stem !== first && this.left.has(`${stem}.${names.length}`)) names.push(`${stem}.${names.length}`);
      const values = this.interleave(names, new (type.full ? Int32Array : Float32Array)(names.length * this.count));
      data.set(uriToFilename(stem) ?? stem, { components: names.length, values });
    }
    return data;
  }
}

/** Takes all the columns that are left. */
function readVertices(context: ImportContext, columns: Columns): Geometry {
  const positions = columns.take(['x y z']) ?? context.fail("the file has no element 'vertex' with x, y and z");
  if (positions.length === 0) context.fail('the file has no vertices');
  const bad = positions.findIndex((x) => !Number.isFinite(x));
  if (bad >= 0) context.fail(`vertex ${Math.floor(bad / 3)} is not finite`);
  const later = Array.from({ length: TEXTURE_SPACES - 1 }, (_, i) => [`s${i + 1} t${i + 1}`]);
  const uvs = [UV_NAMES, ...later].map((names) => columns.take(names)).filter((uv) => uv !== undefined);
  const [normals, tangents, color] = [columns.take(['nx ny nz']), columns.take(['tx ty tz tw']), columns.color()];
  const data = columns.rest();
  if (color) data.set('color', { components: 3, values: color });
  return { kind: 'mesh', positions, normals, tangents, uvs, data, indices: new Uint32Array() };
}

/** Polygons become triangles. Where faces have colors or coordinates of their own, each corner gets its own vertex. */
function readFaces(context: ImportContext, ply: Ply): Geometry {
  const vertices = readVertices(context, new Columns(ply, 'vertex'));
  const columns = new Columns(ply, 'face');
  const lists = columns.left.get('vertex_indices') ?? columns.left.get('vertex_index');
  if (!lists?.list) context.fail("the element 'face' has no list 'vertex_indices'");
  const named = Uint32Array.from(lists.values.finish());
  const beyond = named.findIndex((vertex) => vertex >= vertices.positions.length / 3);
  if (beyond >= 0)
    context.fail(
      `a face has the vertex ${lists.values.values[beyond]}, but there are ${vertices.positions.length / 3}, counted from 0`,
    );

  const lengths = lists.list.lengths.finish();
  const corners = new Growing(Uint32Array);
  let first = 0;
  for (const length of lengths) {
    const face = length > 3 ? named.subarray(first, first + length) : named;
    for (const corner of triangulateAt(vertices.positions, face, length)) corners.push(first + corner);
    first += length;
  }
  const coordinates = columns.left.get('texcoord')?.values;
  const uv = coordinates?.length === 2 * named.length ? Float32Array.from(coordinates.finish()) : undefined;
  const colors = columns.color();
  if (!uv && !colors) return { ...vertices, indices: corners.finish().map((corner) => named[corner]) };

  const mesh = pickVertices(vertices, named, corners.finish());
  const data = new Map(mesh.data);
  if (colors) {
    const values = new Growing(Float32Array);
    for (const [face, length] of lengths.entries())
      for (let k = 0; k < 3 * length; k++) values.push(colors[3 * face + (k % 3)]);
    data.set('color', { components: 3, values: values.finish() });
  }
  return { ...mesh, data, uvs: uv ? [uv] : mesh.uvs };
}

/** Edges are fibres. With `radius` and `along`, runs of them through consecutive vertices stay strands. */
function readEdges(context: ImportContext, ply: Ply): Geometry {
  const { left, count } = new Columns(ply, 'edge');
  const ends = ['vertex1', 'vertex2'].map(
    (name) => left.get(name)?.values.values ?? context.fail(`the element 'edge' has no '${name}'`),
  );
  const pairs = Uint32Array.from({ length: 2 * count }, (_, i) => ends[i & 1][i >> 1]);
  const columns = new Columns(ply, 'vertex');
  const areRuns = !pairs.some((vertex, i) => i & 1 && vertex !== pairs[i - 1] + 1);
  // They are taken before the scene data, which may have the same names.
  const shape = areRuns ? columns.take(['radius along']) : undefined;
  const vertices = readVertices(context, columns);
  if (pairs.some((vertex) => vertex >= columns.count)) context.fail('an edge has a vertex that the file does not');
  if (!shape) return strokesOf(vertices, pairs);
  const normals = vertices.positions.map((_, i) => (i % 3 === 2 ? 0 : shape[2 * Math.floor(i / 3) + (i % 3)]));
  const indices = Uint32Array.from({ length: 3 * count }, (_, i) => pairs[2 * Math.floor(i / 3) + Math.min(i % 3, 1)]);
  return { ...vertices, kind: 'curves', normals, indices };
}

/** The image that MeshLab and others name in a comment. */
function texturedMaterial(context: ImportContext, { comments }: Ply): string | undefined {
  const file = comments.map((comment) => /^TextureFile\s+(.+)/i.exec(comment)?.[1]).find(Boolean);
  if (!file || context.options.only) return undefined;
  const texture = context.add('image', { kind: 'texture', file: context.locate(file, { loose: true }), gamma: 'srgb' });
  const call = context.add('texel', { kind: 'call', mdl: '::mdltrace::gltf::texel', args: { texture: { texture } } });
  const args = { base_color_texture: { call }, metallic_factor: 0, specular_factor: 0 };
  return context.add('textured', { kind: 'material', mdl: '::mdltrace::gltf::pbr', args });
}

export function importPly(context: ImportContext): SceneNames {
  const ply = parsePly(context.reader);
  for (const [name, { count }] of ply.elements)
    if (count > 0 && !/^(vertex|face|edge)$/.test(name))
      context.warn('skipped', `the PLY element '${name}' is skipped`);
  const has = (name: string): boolean => Boolean(ply.elements.get(name)?.count);
  const geometry = has('face')
    ? readFaces(context, ply)
    : has('edge')
      ? readEdges(context, ply)
      : ballsOf(readVertices(context, new Columns(ply, 'vertex')));
  const material = geometry.uvs.length > 0 ? texturedMaterial(context, ply) : undefined;
  return { root: context.add('mesh', { kind: 'mesh', geometry, material }) };
}
