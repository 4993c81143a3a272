import type { Annotation, Expression } from './tree.js';

// Types are interned, so `===` compares them. `uniform` and `varying` belong to declarations, not to types.

export type ScalarKind = 'bool' | 'int' | 'float' | 'double';
export type ResourceKind =
  'texture_2d' | 'texture_3d' | 'texture_cube' | 'texture_ptex' | 'light_profile' | 'bsdf_measurement';
export type DistributionKind = 'bsdf' | 'edf' | 'vdf' | 'hair_bsdf';
export type Frequency = 'uniform' | 'varying';

interface Named {
  /** As MDL spells it; fully qualified for a struct or an enum of a module. */
  readonly name: string;
}

export interface ScalarType extends Named {
  readonly kind: 'scalar';
  readonly name: ScalarKind;
}

export interface VectorType extends Named {
  readonly kind: 'vector';
  readonly element: ScalarType;
  readonly size: number;
}

/** `size` columns, each of the type `element`. */
export interface MatrixType extends Named {
  readonly kind: 'matrix';
  readonly element: VectorType;
  readonly size: number;
}

/** Linear sRGB. */
export interface ColorType extends Named {
  readonly kind: 'color';
  readonly element: ScalarType;
  readonly size: 3;
}

/** The `N` of `float[<N>]`: one object for each declaration. */
export interface DeferredSize {
  readonly name: string;
}

export interface ArrayType extends Named {
  readonly kind: 'array';
  readonly element: Type;
  readonly size: number | DeferredSize;
}

export interface EnumType extends Named {
  readonly kind: 'enum';
  readonly values: readonly { name: string; value: number; annotations: readonly Annotation[] }[];
  readonly annotations: readonly Annotation[];
}

export interface Field {
  readonly name: string;
  readonly type: Type;
  readonly frequency?: Frequency;
  readonly initializer?: Expression;
  readonly annotations: readonly Annotation[];
}

export interface StructType extends Named {
  readonly kind: 'struct';
  readonly fields: readonly Field[];
  /** Declared so, or holds a distribution function, as `material` does. */
  readonly declarative: boolean;
  readonly category?: string;
  readonly annotations: readonly Annotation[];
}

export interface ResourceType extends Named {
  readonly kind: 'resource';
  readonly name: ResourceKind;
}

export interface DistributionType extends Named {
  readonly kind: 'distribution';
  readonly name: DistributionKind;
}

export interface StringType extends Named {
  readonly kind: 'string';
}

/** The type of an expression that has been reported already. No loaded module holds it. */
export interface ErrorType extends Named {
  readonly kind: 'error';
}

export type Type =
  | ScalarType
  | VectorType
  | MatrixType
  | ColorType
  | ArrayType
  | EnumType
  | StructType
  | ResourceType
  | DistributionType
  | StringType
  | ErrorType;

export const BOOL: ScalarType = { kind: 'scalar', name: 'bool' };
export const INT: ScalarType = { kind: 'scalar', name: 'int' };
export const FLOAT: ScalarType = { kind: 'scalar', name: 'float' };
export const DOUBLE: ScalarType = { kind: 'scalar', name: 'double' };
export const COLOR: ColorType = { kind: 'color', name: 'color', element: FLOAT, size: 3 };
export const STRING: StringType = { kind: 'string', name: 'string' };
export const ERROR: ErrorType = { kind: 'error', name: '<error>' };

/** The ways to read a texture, in the order of the values of `tex::gamma_mode`. */
export const GAMMAS = ['default', 'linear', 'srgb'] as const;

const interned = new WeakMap<object, Map<unknown, Type>>();

function intern<T extends Type>(owner: object, key: unknown, make: () => T): T {
  let types = interned.get(owner);
  if (!types) {
    types = new Map();
    interned.set(owner, types);
  }
  if (!types.has(key)) types.set(key, make());
  return types.get(key) as T;
}

export function vectorOf(element: ScalarType, size: number): VectorType {
  return intern(element, `vector${size}`, () => ({ kind: 'vector', name: `${element.name}${size}`, element, size }));
}

export function matrixOf(column: VectorType, size: number): MatrixType {
  const name = `${column.element.name}${size}x${column.size}`;
  return intern(column, name, () => ({ kind: 'matrix', name, element: column, size }));
}

export function arrayOf(element: Type, size: number | DeferredSize): ArrayType {
  const name = `${element.name}[${typeof size === 'number' ? size : size.name}]`;
  const make = (): ArrayType => ({ kind: 'array', name, element, size });
  return typeof size === 'number' ? intern(element, size, make) : intern(size, element, make);
}

/** The scalar that a scalar, vector, matrix or color is made of. */
export function scalarOf(type: Type): ScalarType | undefined {
  if (type.kind === 'scalar') return type;
  return type.kind === 'vector' || type.kind === 'matrix' || type.kind === 'color' ? scalarOf(type.element) : undefined;
}

/** An array's element, and any other type itself. */
export function elementOf(type: Type): Type {
  return type.kind === 'array' ? type.element : type;
}

/** The type of a composite value's part. */
export function partOf(type: Type, index: number): Type {
  return type.kind === 'struct' ? type.fields[index].type : (type as Type & { element: Type }).element;
}

/** What stands after the dot that selects a part of a struct or a vector. */
export function nameOfPart(type: Type, index: number): string {
  return type.kind === 'struct' ? type.fields[index].name : 'xyzw'[index];
}

export function isDeferred(type: Type): type is ArrayType & { readonly size: DeferredSize } {
  return type.kind === 'array' && typeof type.size !== 'number';
}

/** Whether `to` has a deferred size, and `from` is an array of its elements. Such a value keeps its own size. */
export function fitsDeferred(from: Type, to: Type): boolean {
  return isDeferred(to) && from.kind === 'array' && from.element === to.element;
}

/** A type with its deferred size replaced by what a call binds it to. */
export function withSizes(type: Type, sizes: ReadonlyMap<DeferredSize, number | DeferredSize>): Type {
  return isDeferred(type) ? arrayOf(type.element, sizes.get(type.size) ?? type.size) : type;
}

/** `material`, and the other structs of its category. */
export function isMaterial(type: Type): boolean {
  return type.kind === 'struct' && type.category === 'material_category';
}

/** Whether values of the type describe a material, and so exist only while compiling. */
export function isDeclarative(type: Type): boolean {
  if (type.kind === 'array') return isDeclarative(type.element);
  return type.kind === 'distribution' || (type.kind === 'struct' && type.declarative);
}
