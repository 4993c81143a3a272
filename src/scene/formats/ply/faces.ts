// The polygons and the triangle strips of a PLY file, as triangles.
import { Growing } from '../../../io/growing.js';
import type { Geometry } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { BAD_COLOR, BAD_COORDINATE, type Repairs, repaired, SHORT_FACE } from '../../exchange/repairs.js';
import { vertexCount } from '../../geometry/meshes.js';
import { pickVertices } from '../../geometry/parts.js';
import { triangulateAt } from '../../geometry/polygons.js';
import { Columns } from './columns.js';
import type { Ply, Property, Row } from './parse.js';

/** In a list of `tristrips`, it ends one strip and starts the next. */
const RESTART = -1;
const BAD_TEXCOORD = repaired("a face whose 'texcoord' does not fit its corners gets the coordinates 0");

export interface Faces {
  readonly mesh: Geometry;
  /** For each triangle, the number of its `TextureFile`, if the file says. */
  readonly textures?: Int32Array;
}

/** The triangles of an element whose rows are lists of vertices. */
export class FaceReader {
  private readonly columns: Columns;
  /** The vertex at each corner of all rows, and how many corners each row has. */
  private readonly named: Int32Array;
  private readonly lengths: Uint32Array;

  constructor(
    context: ImportContext,
    ply: Ply,
    private readonly element: 'face' | 'tristrips',
    private readonly vertices: Geometry,
    private readonly repairs: Repairs<Row>,
  ) {
    this.columns = new Columns(ply, element);
    const lists = this.columns.left.get('vertex_indices') ?? this.columns.left.get('vertex_index');
    if (!lists?.list) context.fail(`the element '${element}' has no list 'vertex_indices'`);
    const given = lists.values.values.subarray(0, lists.values.length);
    const count = vertexCount(vertices);
    const beyond = given.findIndex((x) => !((x >= 0 && x < count) || (x === RESTART && element === 'tristrips')));
    if (beyond >= 0) context.fail(`a face has the vertex ${given[beyond]}, but there are ${count}, counted from 0`);
    this.named = given instanceof Int32Array ? given : Int32Array.from(given);
    this.lengths = lists.list.lengths.values.subarray(0, this.columns.count);
  }

  private addPolygon(first: number, length: number, corners: Growing<Uint32Array>): void {
    const face = length > 3 ? this.named.subarray(first, first + length) : this.named;
    for (const corner of triangulateAt(this.vertices.positions, face, length)) corners.push(first + corner);
  }

  /** Every second triangle of a strip is turned over. Those that name a vertex twice only join strips. */
  private addStrips(first: number, length: number, corners: Growing<Uint32Array>): void {
    const { named } = this;
    for (let at = first, start = first; at < first + length; at++) {
      if (named[at] === RESTART) start = at + 1;
      if (
        at < start + 2 ||
        named[at] === named[at - 1] ||
        named[at] === named[at - 2] ||
        named[at - 1] === named[at - 2]
      )
        continue;
      const odd = (at - start) % 2;
      corners.push(at - 2 + odd);
      corners.push(at - 1 - odd);
      corners.push(at);
    }
  }

  /** Two numbers for each corner. Faces without a texture may have none. */
  private coordinates({ values, list }: Property): Float32Array | undefined {
    if (!list || values.length === 0) return undefined;
    const uv = new Float32Array(2 * this.named.length);
    for (let index = 0, from = 0, to = 0; index < this.lengths.length; index++) {
      const [given, wanted] = [list.lengths.values[index], 2 * this.lengths[index]];
      if (given === wanted) {
        for (let k = 0; k < given; k++) {
          if (Number.isFinite(Math.fround(values.values[from + k]))) uv[to + k] = values.values[from + k];
          else this.repairs.note(BAD_COORDINATE, { element: this.element, index });
        }
      } else if (given > 0) this.repairs.note(BAD_TEXCOORD, { element: this.element, index });
      from += given;
      to += wanted;
    }
    return uv;
  }

  /** Where rows have colors or coordinates of their own, each corner gets its own vertex. `check` sees the vertices first. */
  read(check: (mesh: Geometry) => Geometry): Faces {
    const { columns, element, lengths, named, repairs } = this;
    const vertices = check({
      ...this.vertices,
      indices: new Uint32Array(named.buffer, named.byteOffset, named.length),
    });
    const numbers = columns.pick(['texnumber'])?.[0].values.values;
    const [corners, textures] = [new Growing(Uint32Array), new Growing(Int32Array)];
    for (let index = 0, first = 0; index < lengths.length; first += lengths[index++]) {
      if (lengths[index] < 3) repairs.note(SHORT_FACE, { element, index });
      if (element === 'face') this.addPolygon(first, lengths[index], corners);
      else this.addStrips(first, lengths[index], corners);
      while (numbers && 3 * textures.length < corners.length) textures.push(numbers[index]);
    }
    const texcoord = columns.left.get('texcoord');
    const uv = texcoord && this.coordinates(texcoord);
    const given = columns.color();
    const colors = given && repairs.finite(given, 3, BAD_COLOR, (index) => ({ element, index }));
    const ofTriangles = numbers && textures.finish();
    if (!uv && !colors)
      return { mesh: { ...vertices, indices: corners.finish().map((corner) => named[corner]) }, textures: ofTriangles };

    const order = Uint32Array.from(named, (vertex) => Math.max(vertex, 0));
    const mesh = pickVertices(vertices, order, corners.finish());
    const data = new Map(mesh.data);
    if (colors) {
      const values = new Growing(Float32Array);
      for (const [row, length] of lengths.entries())
        for (let k = 0; k < 3 * length; k++) values.push(colors[3 * row + (k % 3)]);
      data.set('color', { components: 3, values: values.finish() });
    }
    return { mesh: { ...mesh, data, uvs: uv ? [uv] : mesh.uvs }, textures: ofTriangles };
  }
}
