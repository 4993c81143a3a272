// The buffer "scene_data": the objects' attributes, and their vertices in each texture space.
import { scratch } from '../../io/slabs.js';
import { type Allocate, type Layout, widthOf, writeRecord } from '../../jit/layout.js';
import { stringId } from '../../jit/lower/constants.js';
import { type Attribute, type Geometry, type Matrix, TEXTURE_SPACES } from '../../scene/elements.js';
import { tangentsOf, vertexCount } from '../../scene/geometry/meshes.js';
import { meanScale } from '../../scene/geometry/transforms.js';
import { kernelRecord, wordsIn } from '../wave/modules.js';
import { RECORDS } from '../wave/records.js';

type AttributeRecord = { name: number; components: number; integer: boolean; per_vertex: boolean; start: number };

/** Where the data of some vertices are. */
export interface VertexData {
  readonly spaces: readonly number[];
  readonly attributes: readonly AttributeRecord[];
}

/** Small arrays are gathered in blocks of this many words. */
const BLOCK = 1 << 14;

export class SceneData {
  private readonly layout: Layout = kernelRecord('::mdltrace::scene_data', 'attribute');
  private readonly spaceWords: number = wordsIn(RECORDS, 'vertex_space');
  private readonly chunks: Int32Array[] = [];
  private block = new Int32Array(BLOCK);
  private inBlock = 1;
  private size = 1;

  private closeBlock(): void {
    this.chunks.push(this.block.subarray(0, this.inBlock));
    this.block = this.block.subarray(this.inBlock);
    this.inBlock = 0;
  }

  private append(values: Float32Array | Int32Array): number {
    const words = new Int32Array(values.buffer, values.byteOffset, values.length);
    if (this.inBlock + words.length > this.block.length) this.closeBlock();
    if (words.length > BLOCK / 8 && this.inBlock === 0) this.chunks.push(words);
    else {
      if (words.length > this.block.length) this.block = new Int32Array(BLOCK);
      this.block.set(words, this.inBlock);
      this.inBlock += words.length;
    }
    this.size += words.length;
    return this.size - words.length;
  }

  private addAttribute(name: string, { components, values }: Attribute, firstVertex?: number): AttributeRecord {
    return {
      name: stringId(name),
      components,
      integer: values instanceof Int32Array,
      per_vertex: firstVertex !== undefined,
      start: this.append(values) - (firstVertex ?? 0) * components,
    };
  }

  private addSpace(geometry: Geometry, firstVertex: number, baked: Matrix, uv: Float32Array): number {
    const { spaceWords } = this;
    const tangents = (uv === geometry.uvs[0] && geometry.tangents) || tangentsOf(geometry, uv);
    const space = scratch(Float32Array, vertexCount(geometry) * spaceWords);
    const scale = 1 / meanScale(baked);
    for (let i = 0; i < uv.length / 2; i++) {
      const at = i * spaceWords;
      space[at] = uv[2 * i];
      space[at + 1] = uv[2 * i + 1];
      for (let c = 0; c < 3; c++) {
        space[at + 2 + c] =
          scale *
          (baked[c] * tangents[4 * i] + baked[4 + c] * tangents[4 * i + 1] + baked[8 + c] * tangents[4 * i + 2]);
      }
      space[at + 5] = tangents[4 * i + 3];
    }
    // A start of 0 would mean that there are no coordinates.
    if (this.size === firstVertex * spaceWords) this.append(new Int32Array(1));
    return this.append(space) - firstVertex * spaceWords;
  }

  /** For a geometry whose vertices start at `firstVertex`, and have had the transform `baked`. */
  addVertices(geometry: Geometry, firstVertex: number, baked: Matrix): VertexData {
    const written = geometry.uvs.map((uv) => this.addSpace(geometry, firstVertex, baked, uv));
    return {
      spaces: Array.from({ length: TEXTURE_SPACES }, (_, i) => written[i] ?? written[0] ?? 0),
      attributes: Array.from(geometry.data, ([name, attribute]) => this.addAttribute(name, attribute, firstVertex)),
    };
  }

  /** Gives the start of an object's list of attributes, or 0 if it has none. */
  addList(own: ReadonlyMap<string, Attribute>, { attributes }: VertexData): number {
    const all = [...Array.from(own, ([name, attribute]) => this.addAttribute(name, attribute)), ...attributes];
    if (all.length === 0) return 0;
    const list = scratch(Int32Array, 1 + all.length * widthOf(this.layout));
    list[0] = all.length;
    all.reduce((at, each) => writeRecord(list, at, 1, this.layout, each), 1);
    return this.append(list);
  }

  finish(allocate: Allocate): Int32Array {
    this.closeBlock();
    const words = allocate(this.size);
    this.chunks.splice(0).reduce((at, chunk) => {
      words.set(chunk, at);
      return at + chunk.length;
    }, 0);
    return words;
  }
}
