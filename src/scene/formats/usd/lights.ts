// The UsdLux lights that have a place: spheres, disks, rectangles, cylinders, meshes, and distant ones.
import type { LightShape, Value } from '../../database/elements.js';
import { definedOnly } from '../../database/references.js';
import type { Geometry, Matrix, Vector } from '../../elements.js';
import { lampOf } from '../../flatten/lights.js';
import { areaOf } from '../../geometry/meshes.js';
import { transformed } from '../../geometry/parts.js';
import { makeTube } from '../../geometry/shapes.js';
import {
  columnsOf,
  cross,
  identity,
  length,
  meanScale,
  multiply,
  place,
  radians,
  scaled,
} from '../../geometry/transforms.js';
import { type Dome, readDome } from './domes.js';
import { cameraVisibility, fileInput, inputOf, numberInput, radianceOf, warnOfUnphysical } from './light-inputs.js';
import { followsOmniverse } from './omniverse.js';
import type { Prim } from './prim.js';
import type { Shading } from './shading.js';
import { towardAxis } from './transforms.js';

type Args = Record<string, Value>;

const LIGHTING = '::mdltrace::lighting';
const ALONG_MINUS_Z = { position: [0, 0, 0], direction: [0, 0, -1] } as const;

/** An image on it is upright and not mirrored for those whom it shines on. */
function rectangle([width, height]: readonly number[]): Geometry {
  const [x, y] = [width / 2, height / 2];
  return {
    kind: 'mesh',
    positions: Float32Array.of(x, -y, 0, -x, -y, 0, -x, y, 0, x, y, 0),
    indices: Uint32Array.of(0, 1, 2, 0, 2, 3),
    uvs: [Float32Array.of(0, 0, 1, 0, 1, 1, 0, 1)],
    data: new Map(),
  };
}

export function isMeshLight(prim: Prim): boolean {
  return prim.list('apiSchemas').some((name) => name === 'MeshLightAPI' || name === 'LightAPI');
}

export class Lights {
  readonly domes: Dome[] = [];
  /** The highest radiance or irradiance of a light that Omniverse has shown. */
  brightest = 0;
  /** Counts the lights whose strength depends on how much they are scaled. */
  scaleDependent = 0;
  private readonly meshes = new Map<string, string>();

  constructor(private readonly shading: Shading) {}

  private noted(prim: Prim, color: Vector): Vector {
    if (followsOmniverse(prim)) this.brightest = Math.max(this.brightest, ...color);
    return color;
  }

  private radiance(prim: Prim, area: () => number): Vector {
    const counted = (): number => {
      this.scaleDependent++;
      return area();
    };
    return this.noted(prim, radianceOf(prim, counted));
  }

  /** The arguments of `shaped_lamp` that make a difference. No light leaves further than `widest` from the axis. */
  private shaping(prim: Prim, widest: number): Args {
    const input = (name: string, otherwise: number): number => numberInput(prim, `shaping:${name}`, otherwise);
    const angle = Math.max(input('cone:angle', prim.list('apiSchemas').includes('ShapingAPI') ? 90 : 180), 0);
    const [softness, focus] = [Math.max(input('cone:softness', 0), 0), input('focus', 0)];
    const cone =
      softness > 0 && followsOmniverse(prim)
        ? { cone_angle: angle, cone_fade: softness }
        : angle * (1 - Math.min(softness, 1)) < widest && { cone_angle: angle, cone_softness: Math.min(softness, 1) };
    const [profile, image] = ['shaping:ies:file', 'texture:file'].map((name) => {
      const file = fileInput(prim, name);
      return file && this.shading.texture(file, undefined);
    });
    return definedOnly({
      ...cone,
      ...(focus > 0 && { focus, focus_tint: prim.vector(inputOf(prim, 'shaping:focusTint'), [0, 0, 0]) }),
      ...(profile && {
        profile,
        normalize_profile: Boolean(input('ies:normalize', 0)),
        angle_scale: input('ies:angleScale', 0),
      }),
      image,
    });
  }

  private glow(prim: Prim, radiance: Vector, shaping: Args): string {
    const mdl = `${LIGHTING}::${Object.keys(shaping).length > 0 ? 'shaped_lamp' : 'lamp'}`;
    return this.shading.store(`${prim.path} glow`, { kind: 'material', mdl, args: { radiance, ...shaping } }, prim.at);
  }

  private light(prim: Prim, shape: LightShape, color: Vector): string {
    const visibleToCamera = cameraVisibility(prim, !followsOmniverse(prim));
    const element = { kind: 'light', ...shape, color, ...ALONG_MINUS_Z, visibleToCamera, at: prim.at } as const;
    return prim.stage.context.add(prim.path, element);
  }

  /** A lamp's geometry is in the light's own space, since its material finds the axis there. */
  private lamp(prim: Prim, key: string, make: () => Geometry, material: string): string {
    const { context } = prim.stage;
    const item = this.meshes.get(key) ?? context.add(`${prim.path} mesh`, { kind: 'mesh', geometry: make() });
    this.meshes.set(key, item);
    const visibleToCamera = cameraVisibility(prim, !followsOmniverse(prim));
    return context.add(prim.path, { kind: 'instance', item, material, id: 0, visibleToCamera, at: prim.at });
  }

  private withArea(prim: Prim, shape: LightShape, color: Vector): string {
    const shaping = this.shaping(prim, shape.type === 'sphere' ? 180 : 90);
    if (Object.keys(shaping).length === 0) return this.light(prim, shape, color);
    const make = (): Geometry => {
      if (shape.type === 'rectangle') return rectangle(shape.size);
      const lamp = lampOf({ kind: 'light', ...shape, color, ...ALONG_MINUS_Z }, identity(), new Map());
      return transformed(lamp?.geometry as Geometry, lamp?.transform as Matrix);
    };
    return this.lamp(prim, JSON.stringify(shape), make, this.glow(prim, color, shaping));
  }

  /** To Omniverse the intensity is the irradiance, with or without `normalize`. The schema's default is a radiance. */
  private distant(prim: Prim): string {
    const angle = Math.min(Math.max(numberInput(prim, 'angle', 0.53) / 2, 0), 90);
    const isIrradiance = followsOmniverse(prim) && prim.resolve(inputOf(prim, 'intensity'));
    const size = isIrradiance ? 1 : Math.PI * Math.sin(radians(angle)) ** 2 || 1;
    const irradiance = scaled(
      radianceOf(prim, () => size, 50000),
      size,
    );
    return this.light(prim, { type: 'distant', angle }, this.noted(prim, irradiance));
  }

  private sphere(prim: Prim, world: Matrix, radius: number): string {
    const disk = Math.PI * (radius * meanScale(world)) ** 2;
    const radiance = this.radiance(prim, () => 4 * disk);
    if (radius > 0 && !prim.number('treatAsPoint', 0)) return this.withArea(prim, { type: 'sphere', radius }, radiance);
    this.scaleDependent++;
    const intensity = scaled(radiance, (disk || 0.25) * prim.stage.metersPerUnit ** 2);
    const shaping = this.shaping(prim, 180);
    const {
      cone_angle: angle,
      cone_softness: softness,
      cone_fade: fade,
      profile,
      focus,
    } = shaping as Record<string, number>;
    if (profile || focus || fade || angle === 0) {
      const material = this.glow(prim, [1, 1, 1], { ...shaping, is_point: true });
      return this.light(prim, { type: 'point', material }, intensity);
    }
    return this.light(
      prim,
      angle ? { type: 'spot', angle: Math.min(angle, 180), softness } : { type: 'point' },
      intensity,
    );
  }

  private flat(prim: Prim, world: Matrix, radius: number): string {
    const [x, y] = columnsOf(world);
    const size = [Math.abs(numberInput(prim, 'width', 1)), Math.abs(numberInput(prim, 'height', 1))] as const;
    const area = prim.type === 'DiskLight' ? Math.PI * radius ** 2 : size[0] * size[1];
    if (area === 0) prim.fail('the light has no area');
    const radiance = this.radiance(prim, () => area * length(cross(x, y)));
    return this.withArea(
      prim,
      prim.type === 'DiskLight' ? { type: 'disk', radius } : { type: 'rectangle', size },
      radiance,
    );
  }

  private tube(prim: Prim, world: Matrix, radius: number): string {
    const half = Math.abs(numberInput(prim, 'length', 1)) / 2;
    if (radius * half === 0) prim.fail('the light has no area');
    const make = (): Geometry =>
      transformed(makeTube(), multiply(towardAxis('X'), place({ scale: [radius, half, radius] })));
    const radiance = this.radiance(prim, () => areaOf(transformed(make(), world)));
    return this.lamp(prim, `tube ${radius} ${half}`, make, this.glow(prim, radiance, this.shaping(prim, 180)));
  }

  /** The elements of a light, or nothing for a prim that is none. `world` gives its size and a dome's turn. */
  read(prim: Prim, world: Matrix): string[] | undefined {
    const [, kind] = /^(Sphere|Rect|Disk|Cylinder|Distant|Dome)Light(_1)?$/.exec(prim.type) ?? [];
    if (!kind) return undefined;
    warnOfUnphysical(prim);
    if (kind === 'Dome') {
      const dome = readDome(prim, world, this.shading);
      this.domes.push(dome);
      this.noted(prim, dome.tint);
      return [];
    }
    if (kind === 'Distant') return [this.distant(prim)];
    const radius = Math.abs(numberInput(prim, 'radius', 0.5));
    return [this[kind === 'Sphere' ? 'sphere' : kind === 'Cylinder' ? 'tube' : 'flat'](prim, world, radius)];
  }

  /** The material of a prim with MeshLightAPI, from the one that it has without. A plain one does not tint the light. */
  glowing(prim: Prim, base: string, isBound: boolean, area: () => number): string {
    warnOfUnphysical(prim);
    const usual = prim.list('apiSchemas').includes('MeshLightAPI') ? 'materialGlowTintsLight' : 'noMaterialResponse';
    const mode = prim.token('light:materialSyncMode', usual);
    const glow = this.glow(prim, this.radiance(prim, area), this.shaping(prim, 180));
    if (mode === 'noMaterialResponse') return glow;
    const own = mode === 'independent' ? 'adds' : isBound ? 'tints' : 'yields';
    const args = { base: { call: base }, glow: { call: glow }, own };
    const fallback = prim.stage.context.allowsMissing ? glow : undefined;
    return this.shading.store(prim.path, { kind: 'material', mdl: `${LIGHTING}::glowing`, args, fallback }, prim.at);
  }
}
