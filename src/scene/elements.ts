import type { Metering } from '../image/exposure.js';
import type { Span } from '../io/diagnostics.js';
import type { List } from '../io/list.js';
import type { Graph } from '../mdl/graph.js';
import type { CompiledMaterial } from '../mdl/material.js';

export type Vector = readonly [number, number, number];
/** 16 numbers, column by column. */
export type Matrix = number[];

/** A named value for `::scene`: one for an object, or one for each vertex of a geometry. */
export interface Attribute {
  readonly components: number;
  readonly values: Float32Array | Int32Array;
}

/** Triangles, or the segments of round fibres. */
export interface Geometry {
  readonly kind: 'mesh' | 'curves';
  readonly positions: Float32Array;
  /** A mesh without them is flat. Curves have (radius, place along the fibre from 0 to 1, 0) here. */
  readonly normals?: Float32Array;
  /** Three for each primitive. A segment runs from a vertex to the next one, which it names twice. */
  readonly indices: Uint32Array;
  /** Two numbers a vertex, for each texture space. */
  readonly uvs: readonly Float32Array[];
  /** For texture space 0: the direction in which u grows, and 1 or -1 for v's side. By default from the `uvs`. */
  readonly tangents?: Float32Array;
  readonly data: ReadonlyMap<string, Attribute>;
}

export interface SceneObject {
  readonly geometry: Geometry;
  readonly material: CompiledMaterial;
  readonly transform: Matrix;
  readonly id: number;
  /** Where media overlap, the one with the higher priority fills the space. */
  readonly priority: number;
  /** How often each triangle is split in four. By default only for displacement, as often as a budget allows. */
  readonly subdivide?: number;
  /** Rays that come straight from the camera pass through it. */
  readonly unseen?: true;
  readonly data: ReadonlyMap<string, Attribute>;
  readonly at?: Span | string;
}

/** A light without an area, which shines along the z axis of its transform. Those with an area are objects. */
export type Light =
  | {
      readonly kind: 'point';
      readonly transform: Matrix;
      /** In W/sr. A material's EDF and intensity multiply it. */
      readonly intensity: Vector;
      readonly material?: CompiledMaterial;
      /** The angles from the axis, in radians, where a spot light starts to fade and where it has. */
      readonly cone?: readonly [number, number];
    }
  | {
      readonly kind: 'distant';
      readonly transform: Matrix;
      readonly irradiance: Vector;
      /** Its angular radius, in radians. */
      readonly angle: number;
      readonly unseen?: true;
    };

export interface Environment {
  readonly tint: Vector;
  /** A color by `state::direction()`. Without it the environment is the tint. */
  readonly graph?: Graph;
  readonly transform: Matrix;
  /** It is black to rays that come straight from the camera. */
  readonly unseen?: true;
}

/** The frames of a second, where neither the caller nor the scene says. */
export const DEFAULT_FPS = 24;

export interface Camera {
  readonly position: Vector;
  readonly target: Vector;
  readonly up: Vector;
  /** Vertical, in degrees. */
  readonly fov: number;
  /** The height of an orthographic view, in scene units. */
  readonly height?: number;
  /** The lens's radius. */
  readonly aperture: number;
  readonly focusDistance?: number;
  /** Moves the view right and up without turning it, in heights of the image. */
  readonly shift?: readonly [number, number];
  /** The camera sees only what lies between these depths. */
  readonly near?: number;
  readonly far?: number;
}

export interface Scene {
  readonly camera: Camera;
  readonly film: { readonly width: number; readonly height: number; readonly filter: 'box' | 'gaussian' };
  readonly render: { readonly spp: number; readonly maxBounces: number; readonly seed: number };
  readonly metersPerUnit: number;
  readonly time: number;
  readonly environment: Environment;
  readonly objects: List<SceneObject>;
  readonly lights: readonly Light[];
  readonly metering?: Metering;
  /** Its file gives another scene for another frame. */
  readonly animated?: true;
}

/** Those of its materials and of its environment, each once. */
export function graphsIn({ objects, lights, environment }: Scene): Graph[] {
  const lit = lights.map((light) => (light.kind === 'point' ? light.material : undefined));
  const owners = new Set([...new Set(objects.map(({ material }) => material)), ...lit, environment]);
  return [...owners].flatMap((each) => each?.graph ?? []);
}

export const TEXTURE_SPACES = 4;
export const MAX_IMAGE_SIDE = 32768;
export const MAX_SAMPLES = 2 ** 24;
