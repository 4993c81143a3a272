// The prims that have a geometry. Each is read once, however often references repeat it.
import type { MeshElement } from '../../database/elements.js';
import type { Geometry, Matrix, Vector } from '../../elements.js';
import { vertexCount } from '../../geometry/meshes.js';
import { makeCapsule, makeCone, makeShape, type ShapeName } from '../../geometry/shapes.js';
import { multiply, place } from '../../geometry/transforms.js';
import { readCurves, readParticles } from './curves.js';
import { MESH_ATTRIBUTES, readMesh } from './meshes.js';
import { followsOmniverse } from './omniverse.js';
import type { Prim } from './prim.js';
import { PRIMVARS } from './primvars.js';
import type { Deform } from './skinning.js';
import { towardAxis } from './transforms.js';

export interface Piece {
  /** The name of a mesh element. */
  readonly mesh: string;
  readonly transform?: Matrix;
  /** It may bind a material of its own. */
  readonly subset?: Prim;
}

export const GPRIMS = /^(Mesh|BasisCurves|Points|Cube|Sphere|Plane|Cylinder|Cone|Capsule)(_1)?$/;

type Made = Pick<MeshElement, 'geometry' | 'shape'>;
const CURVE_ATTRIBUTES = ['points', 'widths', 'curveVertexCounts', 'type', 'basis', 'wrap'];

const [TINY_VERTICES, MOST_TINY] = [32, 10_000];

export class Gprims {
  private readonly meshes = new Map<string, string[]>();

  private stored(prim: Prim, key: string, make: () => Made[]): string[] {
    const known = this.meshes.get(key);
    if (known) return known;
    const made = make();
    const names = made.map((each) => prim.stage.context.add(`${prim.path} mesh`, { kind: 'mesh', ...each }));
    // A key takes as much memory as a tiny mesh.
    if (this.meshes.size < MOST_TINY || made.some(({ geometry }) => vertexCount(geometry) > TINY_VERTICES))
      this.meshes.set(key, names);
    return names;
  }

  /** Equal for prims whose geometry comes from the same opinions. */
  private keyOf(prim: Prim, attributes: readonly string[]): string {
    const part = (name: string): string => {
      const given = prim.resolve(name);
      return given ? `${given.source.id} ${given.time ?? ''} ${prim.propertyMeta(name, 'interpolation') ?? ''}` : '';
    };
    const varying = prim
      .propertyNames(PRIMVARS)
      .filter(
        (name) => (prim.propertyMeta(name.replace(/:indices$/, ''), 'interpolation') ?? 'constant') !== 'constant',
      );
    return [prim.type, ...[...attributes, ...varying].map(part)].join();
  }

  private shape(prim: Prim, shape: ShapeName, scale: number | Vector, axis: string = 'Y'): Piece {
    const [mesh] = this.stored(prim, shape, () => [{ geometry: makeShape(shape), shape }]);
    return { mesh, transform: multiply(towardAxis(axis), place({ scale })) };
  }

  private round(
    prim: Prim,
    make: (bottom: number, top: number, height: number) => Geometry,
    radius: number,
    height: number,
    top?: number,
  ): Piece {
    const own = prim.number('radius', radius);
    const sizes = [
      prim.number('radiusBottom', own),
      top ?? prim.number('radiusTop', own),
      prim.number('height', height),
    ] as const;
    const [mesh] = this.stored(prim, `${prim.type} ${sizes}`, () => [{ geometry: make(...sizes) }]);
    return { mesh, transform: towardAxis(prim.token('axis', 'Z')) };
  }

  private mesh(prim: Prim, deform?: Deform): Piece[] {
    if (prim.number('singleSided', 0))
      prim.stage.context.warn('skipped', 'singleSided is skipped, so the backs of faces are seen', prim.at);
    const subsets = [...prim.children()].filter(
      (child) =>
        child.type === 'GeomSubset' &&
        child.token('elementType', 'face') === 'face' &&
        child.propertyNames('material:binding').length > 0,
    );
    const parts = subsets.map((subset) => this.keyOf(subset, ['indices']));
    const key = deform ? prim.path : [this.keyOf(prim, MESH_ATTRIBUTES), followsOmniverse(prim), ...parts].join();
    const meshes = this.stored(prim, key, () => readMesh(prim, subsets, deform).map((geometry) => ({ geometry })));
    return meshes.map((mesh, i) => ({ mesh, subset: subsets[i] }));
  }

  /** For a prim whose type is among `GPRIMS`. */
  read(prim: Prim, deform?: Deform): Piece[] {
    if (deform && prim.type !== 'Mesh') prim.warn('it is not bent by its skeleton, as only meshes are');
    switch (prim.type.replace(/_1$/, '')) {
      case 'Mesh':
        return this.mesh(prim, deform);
      case 'BasisCurves':
      case 'Points': {
        const read = prim.type === 'Points' ? readParticles : readCurves;
        return this.stored(prim, this.keyOf(prim, [...CURVE_ATTRIBUTES, `${PRIMVARS}widths`]), () => [
          { geometry: read(prim) },
        ]).map((mesh) => ({ mesh }));
      }
      case 'Cube':
        return [this.shape(prim, 'cube', prim.number('size', 2) / 2)];
      case 'Sphere':
        return [this.shape(prim, 'sphere', prim.number('radius', 1))];
      case 'Plane': {
        const [width, length, axis] = [
          prim.number('width', 2) / 2,
          prim.number('length', 2) / 2,
          prim.token('axis', 'Z'),
        ];
        return [this.shape(prim, 'plane', axis === 'X' ? [length, 1, width] : [width, 1, length], axis)];
      }
      case 'Cylinder':
        return [this.round(prim, makeCone, 1, 2)];
      case 'Cone':
        return [this.round(prim, makeCone, 1, 2, 0)];
      default:
        return [this.round(prim, makeCapsule, 0.5, 1)];
    }
  }
}
