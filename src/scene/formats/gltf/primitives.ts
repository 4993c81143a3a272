import type { Accessor } from '@gltf-transform/core';
import { type JsonPath, nameAt } from '../../../io/json.js';
import { type Attribute, type Geometry, type Matrix, TEXTURE_SPACES } from '../../elements.js';
import {
  BAD_COLOR,
  BAD_COORDINATE,
  BAD_NORMAL,
  BAD_TANGENT,
  type Flaw,
  skipped,
  UNUSED_VERTEX,
} from '../../exchange/repairs.js';
import { strokesOf } from '../../geometry/curves.js';
import { withFiniteVertices } from '../../geometry/finite.js';
import { tripleAt } from '../../geometry/meshes.js';
import { invert, normalMatrix, transformPoint, transformVector } from '../../geometry/transforms.js';
import type { Asset } from './asset.js';
import { floatsOf } from './decode.js';

const [POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP] = [0, 1, 2, 3, 4, 5];

const MISFIT = skipped('a normal, tangent or color attribute that does not fit the positions');

/** How a node deforms its mesh. */
export interface Pose {
  readonly weights: readonly number[];
  /** For each joint of a skin, from the mesh at rest to the space of its node. */
  readonly joints?: readonly Matrix[];
}

/** Three vertices for each triangle, or two for each line or point. */
function assemble(mode: number, order: Uint32Array): Uint32Array {
  const { length } = order;
  const make = (count: number, size: number, pick: (primitive: number, corner: number) => number): Uint32Array =>
    Uint32Array.from({ length: Math.max(count, 0) * size }, (_, i) => order[pick(Math.floor(i / size), i % size)]);
  if (mode === TRIANGLES || mode === LINES) return order.subarray(0, length - (length % (mode === LINES ? 2 : 3)));
  if (mode === POINTS) return make(length, 2, (i) => i);
  if (mode === LINE_LOOP || mode === LINE_STRIP)
    return make(length - Number(mode === LINE_STRIP), 2, (i, k) => (i + k) % length);
  if (mode === TRIANGLE_STRIP) return make(length - 2, 3, (i, k) => i + (i % 2 && k ? 3 - k : k));
  return make(length - 2, 3, (i, k) => (k === 2 ? 0 : i + k + 1));
}

/** Reads one primitive of a mesh. */
export class PrimitiveReader {
  private readonly path: JsonPath;
  private readonly primitive: Asset['json']['meshes'][number]['primitives'][number];
  private readonly count: number;

  constructor(
    private readonly asset: Asset,
    private readonly accessors: readonly Accessor[],
    mesh: number,
    index: number,
  ) {
    this.path = ['meshes', mesh, 'primitives', index];
    this.primitive = asset.json.meshes[mesh].primitives[index];
    this.count = accessors[this.primitive.attributes.POSITION].getCount();
  }

  private values(
    name: string,
    width?: number,
    from: Record<string, number> = this.primitive.attributes,
  ): Float32Array | undefined {
    const accessor = this.accessors[from[name]];
    if (!accessor) return undefined;
    const [count, size] = [accessor.getCount(), accessor.getElementSize()];
    if (count === this.count && size === (width ?? size)) return floatsOf(accessor, name.startsWith('COLOR_'));
    const expected = `expected ${this.count} of ${width ?? size}`;
    if (!/^(NORMAL$|TANGENT$|COLOR_)/.test(name))
      this.asset.fail(`${name} has ${count} values of ${size} numbers; ${expected}`, ...this.path, 'attributes', name);
    this.asset.repairs.note(MISFIT, nameAt([...this.path, 'attributes', name]));
    return undefined;
  }

  private finite(values: Float32Array | undefined, flaw: Flaw): Float32Array | undefined {
    return values && this.asset.repairs.finite(values, values.length / this.count, flaw, () => nameAt(this.path));
  }

  private morphed(name: string, { weights }: Pose): Float32Array | undefined {
    return this.primitive.targets.reduce(
      (sum, target, i) => {
        const offsets = weights[i] ? this.values(name, 3, target) : undefined;
        return offsets ? sum?.map((x, k) => x + weights[i] * offsets[k]) : sum;
      },
      this.values(name, 3),
    );
  }

  private skinned(mesh: Geometry, joints: readonly Matrix[]): Geometry {
    const sets: [Float32Array, Float32Array][] = [];
    for (let i = 0; `JOINTS_${i}` in this.primitive.attributes && `WEIGHTS_${i}` in this.primitive.attributes; i++)
      sets.push([this.values(`JOINTS_${i}`, 4) as Float32Array, this.values(`WEIGHTS_${i}`, 4) as Float32Array]);
    if (sets.length === 0) return mesh;
    const [positions, normals] = [mesh.positions.slice(), mesh.normals?.slice()];
    for (let vertex = 0; vertex < this.count; vertex++) {
      const blend = new Array(16).fill(0);
      for (const [which, weights] of sets) {
        for (let k = 4 * vertex; k < 4 * vertex + 4; k++) {
          const joint = weights[k] ? this.asset.get(joints, which[k], ...this.path, 'attributes') : [];
          for (let c = 0; c < joint.length; c++) blend[c] += weights[k] * joint[c];
        }
      }
      positions.set(transformPoint(blend, tripleAt(positions, vertex)), 3 * vertex);
      if (normals && invert(blend))
        normals.set(transformVector(normalMatrix(blend), tripleAt(normals, vertex)), 3 * vertex);
    }
    return { ...mesh, positions, normals, tangents: undefined };
  }

  /** COLOR_0 becomes "color" and "alpha". An application's attribute `_name` is there as `name` too. */
  private data(): Map<string, Attribute> {
    const data = new Map<string, Attribute>();
    for (const name of Object.keys(this.primitive.attributes).filter((each) => /^(_|COLOR_)/.test(each))) {
      const values = name === 'COLOR_0' ? this.finite(this.values(name), BAD_COLOR) : this.values(name);
      if (!values) continue;
      const components = values.length / this.count;
      if (name === 'COLOR_0' && components === 4) {
        data.set('color', { components: 3, values: values.filter((_, i) => i % 4 < 3) });
        data.set('alpha', { components: 1, values: values.filter((_, i) => i % 4 === 3) });
      } else {
        data.set(name === 'COLOR_0' ? 'color' : name, { components, values });
        if (/^_[a-z]/.test(name)) data.set(name.slice(1), { components, values });
      }
    }
    return data;
  }

  read(pose: Pose): Geometry {
    const { asset, primitive, count, path } = this;
    const given = primitive.indices === undefined ? undefined : this.accessors[primitive.indices].getArray();
    const order = given ? Uint32Array.from(given) : new Uint32Array(count).map((_, i) => i);
    const beyond = order.find((vertex) => vertex >= count);
    if (beyond !== undefined)
      asset.fail(`an index is ${beyond}, but the primitive has ${count} vertices`, ...path, 'indices');
    const positions = this.morphed('POSITION', pose) as Float32Array;
    if (primitive.mode === TRIANGLES && order.length % 3 > 0)
      asset.context.warn('repaired', 'the last triangle of a primitive is incomplete, and is left out');

    // glTF's v points down, and MDL's up.
    const uvs = Array.from({ length: TEXTURE_SPACES }, (_, i) =>
      this.finite(this.values(`TEXCOORD_${i}`, 2), BAD_COORDINATE),
    )
      .filter((uv) => uv !== undefined)
      .map((uv) => uv.map((x, i) => (i & 1 ? 1 - x : x)));
    const normals = this.finite(this.morphed('NORMAL', pose), BAD_NORMAL);
    const tangents = normals && this.finite(this.values('TANGENT', 4), BAD_TANGENT);
    const stored: Geometry = {
      kind: 'mesh',
      positions,
      normals,
      tangents,
      uvs,
      data: this.data(),
      indices: assemble(primitive.mode, order),
    };
    const rigid = withFiniteVertices(stored, (_, isUsed) => {
      if (isUsed) asset.fail('a position is not finite', ...path, 'attributes', 'POSITION');
      asset.repairs.note(UNUSED_VERTEX, nameAt(path));
    });
    const mesh = pose.joints ? this.skinned(rigid, pose.joints) : rigid;
    return primitive.mode >= TRIANGLES ? mesh : strokesOf(mesh, mesh.indices);
  }
}
