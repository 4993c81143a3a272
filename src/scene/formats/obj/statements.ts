import { Growing } from '../../../io/growing.js';
import type { Scanner } from '../../../io/scanner.js';
import {
  BAD_COLOR,
  BAD_COORDINATE,
  BAD_NORMAL,
  type Flaw,
  repaired,
  SHORT_FACE,
  skipped,
} from '../../exchange/repairs.js';
import { EMPTY, LineRepairs } from './lines.js';

const SLASH = 0x2f;
export const NONE = -1;
/** Statements that say nothing about the shape of polygons. */
const IGNORED = new Set('g o mg usemap maplib vp lod bevel c_interp d_interp shadow_obj trace_obj'.split(' '));
const FREE_FORM = new Set('curv curv2 surf'.split(' '));
/** These only describe a free-form curve or surface. */
const FREE_FORM_DETAILS = new Set('cstype deg bmat step parm trim hole scrv sp end con ctech stech'.split(' '));

const CURVE = skipped('a free-form curve or surface');
const SHORT_LINE = skipped('a line of one point');

/** The normals, or the texture coordinates. Faces may name them before they come, and they may never come. */
class Entries {
  readonly list = new Growing(Float32Array);
  /** For each use of one that had not come: its index, and the byte of the use. */
  private readonly early = new Growing(Uint32Array);

  constructor(
    readonly width: number,
    readonly whenBad: Flaw,
    readonly whenAbsent: Flaw,
  ) {}

  get count(): number {
    return this.list.length / this.width;
  }

  /** The index for a number in a face. */
  use(given: number, at: number): number {
    const index = given < 0 ? this.count + given : given - 1;
    if (index >= 0 && index < this.count) return index;
    const awaited = index >= 0 && index < 2 ** 31 ? index : NONE;
    this.early.push(awaited);
    this.early.push(at);
    return awaited;
  }

  /** The bytes of the uses that name none. */
  *absent(): Generator<number> {
    const { values, length } = this.early;
    for (let i = 0; i < length; i += 2) if (values[i] >= this.count) yield values[i + 1];
  }
}

/** What only a first reading of the whole file tells. */
export interface Hindsight {
  /** A `vt` or a `vn` without numbers has an index like any other. */
  readonly countsEmpty?: boolean;
  /** Faces name normals and the file has none, so the smoothing groups decide. */
  readonly hasNoNormals?: boolean;
}

/** The statements of a Wavefront OBJ file, as lists. */
export class ObjStatements {
  readonly repairs: LineRepairs;
  readonly positions = new Growing(Float64Array);
  /** As the file has them, and NaN for the positions that have none. */
  readonly colors = new Growing(Float32Array);
  readonly uvs = new Entries(2, BAD_COORDINATE, repaired('a texture coordinate that the file lacks is taken as 0'));
  readonly normals = new Entries(3, BAD_NORMAL, repaired("a normal that the file lacks gives way to its face's"));
  /**
   * The mesh's vertices, as (position, uv, normal, the vertex before with the same position). Without a normal,
   * the third is NONE minus the smoothing group.
   */
  readonly vertices = new Growing(Int32Array);
  /** The vertices of all faces, and for each face that is no triangle, where it starts and ends among them. */
  readonly corners = new Growing(Uint32Array);
  readonly polygons = new Growing(Uint32Array);
  /** The vertices of each `l` statement, and of all `p` statements. */
  readonly lines: number[][] = [];
  readonly points: number[] = [];
  /** What follows each `mtllib`. */
  readonly libraries = new Set<string>();
  /** Each `usemtl`, with the number of corners before it. */
  readonly runs: { material: string | undefined; first: number }[] = [{ material: undefined, first: 0 }];
  /** The byte of each position that is not finite. */
  readonly notFinite = new Map<number, number>();
  /** The byte of the first free-form curve or surface, and of the first face that is too short. */
  firstCurve?: number;
  firstShortFace?: number;
  private hasEmptyEntries = false;
  private hasGroups = false;
  private readonly latestAt = new Growing(Int32Array);
  private group = 0;

  constructor(
    readonly s: Scanner,
    private readonly hindsight: Hindsight = {},
  ) {
    this.repairs = new LineRepairs(s, 'OBJ');
    for (; !s.done; s.nextLine()) if (s.more()) this.statement(s.at, s.word());
    for (const entries of [this.uvs, this.normals])
      for (const at of entries.absent()) this.repairs.note(entries.whenAbsent, at);
  }

  /** What to read the file again with, if its faces name normals or coordinates that this reading has not found. */
  secondThoughts(): Hindsight | undefined {
    const [lacksUvs, lacksNormals] = [this.uvs, this.normals].map((entries) => !entries.absent().next().done);
    const countsEmpty = this.hasEmptyEntries && (lacksUvs || lacksNormals);
    const hasNoNormals = this.hasGroups && lacksNormals && this.normals.count === 0;
    return countsEmpty || hasNoNormals ? { countsEmpty, hasNoNormals } : undefined;
  }

  private statement(start: number, keyword: string): void {
    const { s } = this;
    if (keyword === 'v') this.position(start);
    else if (keyword === 'f') this.face(start);
    else if (keyword === 'vn') this.entry(this.normals, Number.NaN, start);
    else if (keyword === 'vt') this.entry(this.uvs, 0, start);
    else if (keyword === 'l') this.polyline(start);
    else if (keyword === 'p') while (s.more()) this.points.push(this.corner());
    else if (keyword === 'usemtl') this.runs.push({ material: s.rest(), first: this.corners.length });
    else if (keyword === 'mtllib') this.library(start);
    else if (keyword === 's') this.smoothingGroup();
    else if (!IGNORED.has(keyword)) this.rareStatement(start, keyword);
  }

  private rareStatement(start: number, keyword: string): void {
    if (keyword !== keyword.toLowerCase()) this.statement(start, keyword.toLowerCase());
    else if (keyword === 'fo') this.face(start);
    else if (FREE_FORM.has(keyword)) {
      this.firstCurve ??= start;
      this.repairs.note(CURVE, start);
    } else if (!FREE_FORM_DETAILS.has(keyword)) this.repairs.unknown(keyword, start);
  }

  private smoothingGroup(): void {
    const { s } = this;
    this.group = Math.abs(s.more() && s.bytes.toString('latin1', s.at, s.at + 2) === 'on' ? 1 : s.integer() | 0);
    this.hasGroups ||= this.group > 0;
  }

  private library(start: number): void {
    const names = this.s.rest();
    if (names) this.libraries.add(names);
    else this.repairs.note(EMPTY, start);
  }

  private position(start: number): void {
    const { s, positions, colors } = this;
    if (!s.more()) return void this.repairs.note(EMPTY, start);
    for (let c = 0; c < 3; c++) {
      const value = s.anyNumber();
      if (Number.isNaN(value)) this.notFinite.set(this.latestAt.length, start);
      positions.push(value);
    }
    this.latestAt.push(NONE);
    if (!s.more()) return;
    // One more number is a weight, and three are a color.
    const red = s.anyNumber();
    if (!s.more()) return;
    const green = s.anyNumber();
    const blue = s.more() ? s.anyNumber() : Number.NaN;
    while (colors.length < positions.length - 3) colors.push(Number.NaN);
    if (Number.isNaN(red + green + blue)) return void this.repairs.note(BAD_COLOR, start);
    for (const value of [red, green, blue]) colors.push(value);
  }

  /** `otherwise` stands for the numbers that the line lacks. */
  private entry({ list, width, whenBad }: Entries, otherwise: number, start: number): void {
    const { s } = this;
    const isEmpty = !s.more();
    this.hasEmptyEntries ||= isEmpty;
    if (isEmpty && !this.hindsight.countsEmpty) return void this.repairs.note(EMPTY, start);
    let sum = isEmpty ? Number.NaN : 0;
    for (let c = 0; c < width; c++) {
      const value = s.more() ? s.anyNumber() : otherwise;
      list.push(value);
      sum += value;
    }
    if (!Number.isNaN(sum)) return;
    list.values.fill(0, list.length - width, list.length);
    this.repairs.note(whenBad, start);
  }

  private index(what: string): number {
    const given = this.s.integer();
    return Number.isNaN(given) ? this.s.fail(`expected the number of a ${what}`) : given;
  }

  private corner(): number {
    const { s, vertices, latestAt } = this;
    const start = s.at;
    const given = this.index('vertex');
    const position = given < 0 ? latestAt.length + given : given - 1;
    if (!(position >= 0 && position < latestAt.length))
      s.fail(`there is no vertex ${given}: the file has ${latestAt.length} so far, counted from 1`, start);
    let uv = NONE;
    let normal = NONE - this.group;
    if (s.accept(SLASH)) {
      if (s.bytes[s.at] !== SLASH && s.bytes[s.at] > 0x20) uv = this.uvs.use(this.index('texture coordinate'), start);
      if (s.accept(SLASH) && s.bytes[s.at] > 0x20) normal = this.normals.use(this.index('normal'), start);
      if (this.hindsight.hasNoNormals) normal = NONE - this.group;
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

  /** Takes back the vertices that a statement has made, so that they do not count for the model's size. */
  private skip(flaw: Flaw, start: number, verticesBefore: number): void {
    const { vertices, latestAt } = this;
    for (; vertices.length > verticesBefore; vertices.length -= 4)
      latestAt.values[vertices.values[vertices.length - 4]] = vertices.values[vertices.length - 1];
    this.repairs.note(flaw, start);
  }

  private face(start: number): void {
    const { s, corners, polygons } = this;
    const first = corners.length;
    const verticesBefore = this.vertices.length;
    while (s.more()) corners.push(this.corner());
    if (corners.length > first + 3) {
      polygons.push(first);
      polygons.push(corners.length);
    } else if (corners.length < first + 3) {
      this.skip(corners.length === first ? EMPTY : SHORT_FACE, start, verticesBefore);
      this.firstShortFace ??= start;
      corners.length = first;
    }
  }

  private polyline(start: number): void {
    const verticesBefore = this.vertices.length;
    const line: number[] = [];
    while (this.s.more()) line.push(this.corner());
    if (line.length > 1) this.lines.push(line);
    else this.skip(line.length === 0 ? EMPTY : SHORT_LINE, start, verticesBefore);
  }

  isUsed(position: number): boolean {
    return this.latestAt.values[position] !== NONE;
  }

  /** For a file of nothing but positions. */
  addAllAsPoints(): void {
    for (let position = 0; position < this.latestAt.length; position++) {
      if (this.notFinite.has(position)) continue;
      this.points.push(this.vertices.length / 4);
      for (const field of [position, NONE, NONE, NONE]) this.vertices.push(field);
    }
  }

  get isEmpty(): boolean {
    return this.vertices.length === 0;
  }
}
