// What the database stores. Elements are immutable, and refer to one another by name.
import type { Span } from '../../io/diagnostics.js';
import type { JsonPath } from '../../io/json.js';
import type { Attribute, Camera, Geometry, Matrix, Scene, Vector } from '../elements.js';
import type { ShapeName } from '../geometry/shapes.js';
import type { InstanceList } from './instance-list.js';

interface Located {
  /** Where it was read from, for messages. */
  readonly at?: Span | string;
}

export interface GroupElement extends Located {
  readonly kind: 'group';
  /** Groups, instances, meshes, lights and cameras. */
  readonly members: readonly string[];
  /** @internal With this, the group is these instances, and `members` are the items of their kinds. */
  readonly list?: InstanceList;
}

/** What an instance gives to all that is below it, in place of what that has itself. */
export interface Overrides extends Located {
  readonly transform?: Matrix;
  readonly material?: string;
  readonly id?: number;
  readonly priority?: number;
  readonly subdivide?: number;
  readonly visibleToCamera?: boolean;
  readonly data?: ReadonlyMap<string, Attribute>;
}

export interface InstanceElement extends Overrides {
  readonly kind: 'instance';
  readonly item: string;
}

export interface MeshElement extends Located {
  readonly kind: 'mesh';
  readonly geometry: Geometry;
  readonly material?: string;
  /** The built-in shape that the geometry is. */
  readonly shape?: ShapeName;
}

export interface CameraElement extends Located, Camera {
  readonly kind: 'camera';
  /** Width over height. It sizes the film where the options do not. */
  readonly aspect?: number;
  /** What stays in an image of another aspect: the view's `height` (the default), its `width`, `all` of it, or a `crop`. */
  readonly keeps?: 'height' | 'width' | 'all' | 'crop';
}

/** Angles are in degrees. */
export type LightShape =
  | { readonly type: 'point'; readonly material?: string }
  | { readonly type: 'spot'; readonly angle: number; readonly softness: number }
  | { readonly type: 'distant'; readonly angle: number }
  | { readonly type: 'rectangle'; readonly size: readonly [number, number] }
  | { readonly type: 'disk' | 'sphere'; readonly radius: number };

export type LightElement = Located &
  LightShape & {
    readonly kind: 'light';
    /** W/sr for a point or a spot, irradiance for a distant light, and else radiance. */
    readonly color: Vector;
    readonly position: Vector;
    readonly direction: Vector;
    readonly up?: Vector;
    readonly visibleToCamera?: boolean;
  };

export interface OptionsElement extends Located {
  readonly kind: 'options';
  readonly film?: Scene['film'];
  readonly render?: Scene['render'];
  readonly metersPerUnit?: number;
  readonly time?: number;
  /** `call` gives a color by direction. */
  readonly environment?: {
    readonly tint: Vector;
    readonly call?: string;
    readonly rotate?: Vector;
    readonly visibleToCamera?: boolean;
  };
  /** For a PNG, in stops. */
  readonly exposure?: number;
  /** Whether a PNG that would be mostly white or black gets an exposure that is chosen from the picture. */
  readonly autoExposure?: boolean;
}

/** An argument, as the scene file writes it. `{ call: name }` and `{ texture: name }` refer to elements. */
export type Value = boolean | number | string | null | readonly Value[] | { readonly [key: string]: Value };

/** A call of an MDL function or material, or an MDL expression of its arguments. */
export interface CallElement extends Located {
  readonly kind: 'call' | 'material';
  /** `MODULE::name`, to which `(type,type)` may be added to choose an overload. */
  readonly mdl?: string;
  readonly expression?: string;
  /** The module whose names the expression sees. */
  readonly module?: string;
  readonly args?: Readonly<Record<string, Value>>;
  /**
   * An argument that has no parameter is skipped with a warning: USD files keep those of earlier shaders. One of
   * a neighbouring type is converted, and any other is skipped too.
   */
  readonly lenient?: boolean;
  /** The material's name for people, where that is not the element's. */
  readonly label?: string;
  /** A material that stands in for this one in programs without MDL, and where its module is allowed to be missing. */
  readonly fallback?: string;
  /** The file that the arguments' paths are relative to. */
  readonly file?: string;
  readonly searchPaths?: readonly string[];
  /** The place of a part of this record, or of its key. */
  readonly locate?: (path: JsonPath, key: boolean) => Span;
}

/** An image; also a light profile or a measurement, for a parameter of such a type. */
export interface TextureElement extends Located {
  readonly kind: 'texture';
  /** With `bytes`, it only tells the content from others. */
  readonly file: string;
  readonly bytes?: Uint8Array;
  readonly gamma?: 'default' | 'linear' | 'srgb';
  readonly selector?: string;
}

export type Element =
  | GroupElement
  | InstanceElement
  | MeshElement
  | CameraElement
  | LightElement
  | OptionsElement
  | CallElement
  | TextureElement;

export type ElementKind = Element['kind'];
export type ElementOf<Kind extends ElementKind> = Element & { readonly kind: Kind };

/** The names of the elements that make a scene. */
export interface SceneNames {
  readonly root: string;
  /** It stands where the root first places it, or else where it says itself. */
  readonly camera?: string;
  readonly options?: string;
}
