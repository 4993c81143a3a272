import { Growing } from '../../../io/growing.js';
import type { Scanner } from '../../../io/scanner.js';
import type { Attribute, Geometry, Vector } from '../../elements.js';
import type { Strand } from '../../geometry/curves.js';
import { smoothNormals, tripleAt } from '../../geometry/meshes.js';
import { triangulateAt } from '../../geometry/polygons.js';

const SLASH = 0x2f;
const NONE = -1;
/** Statements that say nothing about the shape of polygons. */
const IGNORED = new Set('g o mg usemap maplib vp lod bevel c_interp d_interp shadow_obj trace_obj'.split(' '));
const FREE_FORM = new Set('cstype deg bmat step curv curv2 surf parm trim hole scrv sp end con ctech stech'.split(' '));

/** Wavefront OBJ: polygons, polylines, normals, texture coordinates, smoothing groups and vertex colors. */
export class ObjReader {
  private readonly positions = new Growing(Float32Array);
  private readonly colors = new Growing(Float32Array);
  private readonly uvs = new Growing(Float32Array);
  private readonly normals = new Growing(Float32Array);
  /**
   * The mesh's vertices, as (position, uv, normal, the vertex before with the same position). Without a normal,
   * the third is NONE minus the smoothing group.
   */
  private readonly vertices = new Growing(Int32Array);
  private readonly latestAt = new Growing(Int32Array);
  private readonly indices = new Growing(Uint32Array);
  private readonly polygon: number[] = [];
  private readonly places: number[] = [];
  private group = 0;
  readonly strands: Strand[] = [];
  /** The vertices of `p` statements. */
  readonly points: number[] = [];
  /** What follows each `mtllib`. */
  readonly libraries = new Set<string>();
  /** Each `usemtl`, with the number of triangles before it. */
  readonly runs: { material: string | undefined; first: number }[] = [{ material: undefined, first: 0 }];

  constructor(private readonly s: Scanner) {
    for (; !s.done; s.nextLine()) if (s.more()) this.statement();
  }

  private statement(): void {
    const { s } = this;
    const start = s.at;
    const keyword = s.word();
    if (keyword === 'v') this.position();
    else if (keyword === 'f') this.face(start);
    else if (keyword === 'vn') for (let c = 0; c < 3; c++) this.normals.push(s.number());
    else if (keyword === 'vt') for (let c = 0; c < 2; c++) this.uvs.push(c === 0 || s.more() ? s.number() : 0);
    else if (keyword === 'l') this.polyline();
    else if (keyword === 'p') while (s.more()) this.points.push(this.corner());
    else if (keyword === 'usemtl') this.runs.push({ material: s.rest(), first: this.indices.length / 3 });
    else if (keyword === 'mtllib') this.libraries.add(s.rest());
    else if (keyword === 's')
      this.group = Math.abs(s.more() && s.bytes.toString('latin1', s.at, s.at + 2) === 'on' ? 1 : s.integer() | 0);
    else if (FREE_FORM.has(keyword))
      s.fail('free-form curves and surfaces cannot be read; export them as polygons', start);
    else if (!IGNORED.has(keyword)) s.fail('this is not a statement of an OBJ file', start);
  }

  private position(): void {
    const { s, positions, colors } = this;
    for (let c = 0; c < 3; c++) positions.push(s.number());
    this.latestAt.push(NONE);
    if (!s.more()) return;
    // One more number is a weight, and three are a color.
    const red = s.number();
    if (!s.more()) return;
    while (colors.length < positions.length - 3) colors.push(1);
    for (const value of [red, s.number(), s.number()]) colors.push(value);
  }

  private index(count: number, what: string): number {
    const { s } = this;
    const start = s.at;
    const given = s.integer();
    const index = given < 0 ? count + given : given - 1;
    if (index >= 0 && index < count) return index;
    const cause = `there is no ${what} ${given}: the file has ${count} so far, counted from 1`;
    return s.fail(Number.isNaN(given) ? `expected the number of a ${what}` : cause, start);
  }

  private corner(): number {
    const { s, vertices, latestAt } = this;
    const position = this.index(latestAt.length, 'vertex');
    let uv = NONE;
    let normal = NONE - this.group;
    if (s.accept(SLASH)) {
      if (s.bytes[s.at] !== SLASH && s.bytes[s.at] > 0x20) uv = this.index(this.uvs.length / 2, 'texture coordinate');
      if (s.accept(SLASH) && s.bytes[s.at] > 0x20) normal = this.index(this.normals.length / 3, 'normal');
    }
    const known = vertices.values;
    // A position that very many faces share, each in its own way, is not searched to the end.
    let vertex = latestAt.values[position];
    for (let tries = 0; vertex !== NONE && tries < 32; tries++, vertex = known[4 * vertex + 3]) {
      if (known[4 * vertex + 1] === uv && known[4 * vertex + 2] === normal) return vertex;
    }
    vertices.push(position);
    vertices.push(uv);
    vertices.push(normal);
    vertices.push(latestAt.values[position]);
    latestAt.values[position] = vertices.length / 4 - 1;
    return vertices.length / 4 - 1;
  }

  private positionOf(vertex: number): Vector {
    return tripleAt(this.positions.values, this.vertices.values[4 * vertex]);
  }

  private face(start: number): void {
    const { s, polygon, places, indices } = this;
    let count = 0;
    while (s.more()) polygon[count++] = this.corner();
    if (count < 3) s.fail('a face needs at least three corners', start);
    if (count > 3) for (let i = 0; i < count; i++) places[i] = this.vertices.values[4 * polygon[i]];
    for (const i of triangulateAt(this.positions.values, places, count)) indices.push(polygon[i]);
  }

  private polyline(): void {
    const points: Vector[] = [];
    while (this.s.more()) points.push(this.positionOf(this.corner()));
    if (points.length > 1) this.strands.push({ points });
  }

  /** One of the lists, with an entry for each vertex of the mesh. */
  private spread(list: Growing<Float32Array>, width: number, field: number, otherwise: number): Float32Array {
    const count = this.vertices.length / 4;
    const spread = new Float32Array(count * width).fill(otherwise);
    for (let vertex = 0; vertex < count; vertex++) {
      const from = this.vertices.values[4 * vertex + field] * width;
      if (from >= 0 && from < list.length)
        for (let c = 0; c < width; c++) spread[vertex * width + c] = list.values[from + c];
    }
    return spread;
  }

  /** Gives the vertices that have a smoothing group and no normal the mean normal of their group at their position. */
  private smoothGroups(positions: Float32Array, indices: Uint32Array, normals: Float32Array): void {
    const known = this.vertices.values;
    const groups = new Uint32Array(positions.length / 3);
    const smooth: number[] = [];
    for (let vertex = 0; vertex < groups.length; vertex++) {
      groups[vertex] = vertex;
      if (known[4 * vertex + 2] >= NONE) continue;
      smooth.push(vertex);
      let other = known[4 * vertex + 3];
      while (other !== NONE && known[4 * other + 2] !== known[4 * vertex + 2]) other = known[4 * other + 3];
      if (other !== NONE) groups[vertex] = groups[other];
    }
    if (smooth.length === 0) return;
    const means = smoothNormals(positions, indices, groups);
    for (const vertex of smooth) normals.set(tripleAt(means, vertex), 3 * vertex);
  }

  /** For a file of nothing but positions. */
  addAllAsPoints(): void {
    for (let position = 0; position < this.latestAt.length; position++) {
      this.points.push(this.vertices.length / 4);
      for (const field of [position, NONE, NONE, NONE]) this.vertices.push(field);
    }
  }

  get isEmpty(): boolean {
    return this.vertices.length === 0;
  }

  mesh(): Geometry {
    const positions = this.spread(this.positions, 3, 0, 0);
    const indices = this.indices.finish();
    const normals = this.spread(this.normals, 3, 2, 0);
    this.smoothGroups(positions, indices, normals);
    const data = new Map<string, Attribute>();
    if (this.colors.length > 0) data.set('color', { components: 3, values: this.spread(this.colors, 3, 0, 1) });
    const uvs = this.uvs.length > 0 ? [this.spread(this.uvs, 2, 1, 0)] : [];
    return { kind: 'mesh', positions, normals: normals.some((x) => x !== 0) ? normals : undefined, indices, uvs, data };
  }
}
