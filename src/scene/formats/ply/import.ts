import { Growing } from '../../../io/growing.js';
import type { SceneNames } from '../../database/elements.js';
import { type Geometry, type Matrix, TEXTURE_SPACES } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import {
  BAD_COLOR,
  BAD_COORDINATE,
  BAD_NORMAL,
  BAD_TANGENT,
  type Flaw,
  Repairs,
  UNUSED_VERTEX,
} from '../../exchange/repairs.js';
import { ballsOf, strokesOf } from '../../geometry/curves.js';
import { withFiniteVertices } from '../../geometry/finite.js';
import { localPositions } from '../../geometry/origin.js';
import { merged, pickVertices, splitMesh } from '../../geometry/parts.js';
import { Columns } from './columns.js';
import { FaceReader, type Faces } from './faces.js';
import { type Ply, parsePly, type Row } from './parse.js';

const UV_NAMES = ['s t', 'u v', 'texture_u texture_v', 'texture_s texture_t'];
const FACE_ELEMENTS = ['face', 'tristrips'] as const;

class PlyReader {
  readonly repairs = new Repairs<Row>();
  /** From the model's own origin, if it has one. */
  transform?: Matrix;

  constructor(
    private readonly context: ImportContext,
    private readonly ply: Ply,
  ) {}

  /** Takes all the columns that are left. */
  private vertices(columns: Columns): Geometry {
    const { context, repairs } = this;
    const axes = columns.pick(['x y z']) ?? context.fail("the file has no element 'vertex' with x, y and z");
    if (columns.count === 0) context.fail('the file has no vertices');
    const doubles = axes.map(({ values }) => values.values);
    const { positions, transform } = localPositions(columns.count, (vertex, axis) => doubles[axis][vertex]);
    this.transform = transform;
    const mended = (values: Float32Array | undefined, flaw: Flaw): Float32Array | undefined =>
      values && repairs.finite(values, values.length / columns.count, flaw, (index) => ({ element: 'vertex', index }));
    const later = Array.from({ length: TEXTURE_SPACES - 1 }, (_, i) => [`s${i + 1} t${i + 1}`]);
    const uvs = [UV_NAMES, ...later].flatMap((names) => mended(columns.take(names), BAD_COORDINATE) ?? []);
    const normals = mended(columns.take(['nx ny nz']), BAD_NORMAL);
    const tangents = mended(columns.take(['tx ty tz tw']), BAD_TANGENT);
    const color = mended(columns.color(), BAD_COLOR);
    const data = columns.rest();
    if (color) data.set('color', { components: 3, values: color });
    return { kind: 'mesh', positions, normals, tangents, uvs, data, indices: new Uint32Array() };
  }

  /** Scanners leave vertices that are not finite where they have seen nothing. */
  private checked(geometry: Geometry): Geometry {
    return withFiniteVertices(geometry, (index, isUsed) => {
      const row = { element: 'vertex', index };
      if (isUsed) this.context.fail(`vertex ${index} is not finite, and the model uses it`, this.ply.spanOf(row));
      this.repairs.note(UNUSED_VERTEX, row);
    });
  }

  private has(element: string): boolean {
    return Boolean(this.ply.elements.get(element)?.count);
  }

  private faces(): Faces {
    const { context, ply, repairs } = this;
    const vertices = this.vertices(new Columns(ply, 'vertex'));
    const readers = FACE_ELEMENTS.filter((element) => this.has(element)).map(
      (element) => new FaceReader(context, ply, element, vertices, repairs),
    );
    const parts = readers.map((reader) => reader.read((mesh) => this.checked(mesh)));
    const mesh = merged(parts.map((part) => part.mesh));
    if (mesh.indices.length === 0) context.fail('the file has no face of at least three corners');
    return { mesh, textures: parts[0].textures };
  }

  /** Edges are fibres. With `radius` and `along`, runs of them through consecutive vertices stay strands. */
  private edges(): Geometry {
    const { context, ply } = this;
    const { left, count } = new Columns(ply, 'edge');
    const ends = ['vertex1', 'vertex2'].map(
      (name) => left.get(name)?.values.values ?? context.fail(`the element 'edge' has no '${name}'`),
    );
    const pairs = Uint32Array.from({ length: 2 * count }, (_, i) => ends[i & 1][i >> 1]);
    const columns = new Columns(ply, 'vertex');
    const areRuns = !pairs.some((vertex, i) => i & 1 && vertex !== pairs[i - 1] + 1);
    // They are taken before the scene data, which may have the same names.
    const shape = areRuns ? columns.take(['radius along']) : undefined;
    const given = this.vertices(columns);
    if (pairs.some((vertex) => vertex >= columns.count)) context.fail('an edge has a vertex that the file does not');
    const vertices = this.checked({ ...given, indices: pairs });
    if (!shape) return strokesOf(vertices, pairs);
    const normals = vertices.positions.map((_, i) => (i % 3 === 2 ? 0 : shape[2 * Math.floor(i / 3) + (i % 3)]));
    const indices = Uint32Array.from(
      { length: 3 * count },
      (_, i) => pairs[2 * Math.floor(i / 3) + Math.min(i % 3, 1)],
    );
    return { ...vertices, kind: 'curves', normals, indices };
  }

  private points(): Geometry {
    const vertices = this.vertices(new Columns(this.ply, 'vertex'));
    const { positions } = vertices;
    if (this.checked(vertices) === vertices) return ballsOf(vertices);
    const seen = (vertex: number): boolean => positions.subarray(3 * vertex, 3 * vertex + 3).every(Number.isFinite);
    const order = Uint32Array.from({ length: positions.length / 3 }, (_, vertex) => vertex).filter(seen);
    return order.length > 0 ? ballsOf(pickVertices(vertices, order)) : this.context.fail('no vertex is finite');
  }

  read(): Faces {
    if (FACE_ELEMENTS.some((element) => this.has(element))) return this.faces();
    return { mesh: this.has('edge') ? this.edges() : this.points() };
  }
}

/** The triangles of each of MeshLab's `texnumber`s. Without those, all have the first texture. */
function byTexture({ mesh, textures }: Faces): [number, Geometry][] {
  if (!textures) return [[0, mesh]];
  const lists = new Map<number, Growing<Uint32Array>>();
  for (let i = 0; i < mesh.indices.length; i++) {
    const number = textures[Math.floor(i / 3)] ?? 0;
    if (!lists.has(number)) lists.set(number, new Growing(Uint32Array));
    lists.get(number)?.push(mesh.indices[i]);
  }
  const parts =
    lists.size === 1
      ? [mesh]
      : splitMesh(
          mesh,
          [...lists.values()].map((list) => list.finish()),
        );
  return [...lists.keys()].map((number, i) => [number, parts[i]]);
}

function texturedMaterial(context: ImportContext, file: string): string {
  const texture = context.add('image', { kind: 'texture', file: context.locate(file, { loose: true }), gamma: 'srgb' });
  const call = context.add('texel', { kind: 'call', mdl: '::mdltrace::gltf::texel', args: { texture: { texture } } });
  const args = { base_color_texture: { call }, metallic_factor: 0, specular_factor: 0 };
  return context.add('textured', { kind: 'material', mdl: '::mdltrace::gltf::pbr', args });
}

/** A mesh for each image that MeshLab and others name in a comment. */
function addMeshes(context: ImportContext, faces: Faces, comments: readonly string[]): string[] {
  const add = (geometry: Geometry, material?: string): string =>
    context.add('mesh', { kind: 'mesh', geometry, material });
  const files = comments.flatMap((comment) => /^TextureFile\s+"?(.*[^"])/i.exec(comment)?.[1] ?? []);
  if (files.length === 0 || faces.mesh.uvs.length === 0 || context.options.only) return [add(faces.mesh)];
  const beyond = faces.textures?.find((number) => number >= files.length);
  if (beyond !== undefined)
    context.warn('missing-file', `no comment names the TextureFile of the texnumber ${beyond}, so its faces are grey`);
  const textures = faces.textures?.map((number) => (number >= 0 && number < files.length ? number : -1));
  return byTexture({ ...faces, textures }).map(([number, part]) =>
    add(part, number < 0 ? undefined : texturedMaterial(context, files[number])),
  );
}

export function importPly(context: ImportContext): SceneNames {
  const ply = parsePly(context.reader);
  for (const [name, { count }] of ply.elements)
    if (count > 0 && !/^(vertex|face|tristrips|edge)$/.test(name))
      context.warn('skipped', `the PLY element '${name}' is skipped`);
  const reader = new PlyReader(context, ply);
  const faces = reader.read();
  reader.repairs.report(context, (row) => ply.spanOf(row) ?? `${row.element} ${row.index}`);
  return { root: context.group('model', addMeshes(context, faces, ply.comments), reader.transform) };
}
