// What a network of MaterialX nodes comes to: calls of the node library, whose arguments have their exact types.
import { ATOMIC_TYPES } from '../check/names.js';
import { classOfWord } from '../syntax/words.js';
import type { Constant, FunctionDefinition, Resource, TypedModule } from '../tree.js';
import type { Type } from '../types.js';
import type { Place } from './xml.js';

interface Common {
  readonly type: Type;
  readonly at: Place;
  /** The name under which a material offers this value as a parameter. */
  readonly parameter?: string;
}

export interface ValueTerm extends Common {
  readonly kind: 'value';
  readonly value: Constant;
}

export interface FileTerm extends Common {
  readonly kind: 'file';
  /** From the folder of the file `from`. */
  readonly path: string;
  readonly from: string;
  readonly gamma: Resource['gamma'];
  /** The color space of the texels once the gamma is undone, unless that is the working one. */
  readonly space?: string;
  /** A factor for the texels. */
  readonly unit?: Term;
}

export interface CallTerm extends Common {
  readonly kind: 'call';
  readonly callee: FunctionDefinition;
  readonly args: ReadonlyMap<string, Term>;
}

export interface FieldTerm extends Common {
  readonly kind: 'field';
  readonly whole: Term;
  readonly name: string;
}

export type Term = ValueTerm | FileTerm | CallTerm | FieldTerm;

/** By the names that MaterialX gives them. An input that is absent has its default. */
export type Inputs = Map<string, Term | undefined>;

export const PACKAGE = '::mdltrace::materialx';

export function isMaterialX(path: string): boolean {
  return /\.mtlx$/i.test(path);
}

/** A translated document, or a part of the node library. Other modules cannot import these, and so get copies. */
export function comesFromMaterialX({ name, path, builtin }: TypedModule): boolean {
  return builtin ? name.startsWith(`${PACKAGE}::`) : isMaterialX(path);
}

/** The names in MDL of MaterialX's types. */
export const TYPE_NAMES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    boolean: 'bool',
    integer: 'int',
    float: 'float',
    color3: 'color',
    color4: 'float4',
    vector2: 'float2',
    vector3: 'float3',
    vector4: 'float4',
    matrix33: 'float3x3',
    matrix44: 'float4x4',
    string: 'string',
    filename: 'texture_2d',
    BSDF: `${PACKAGE}::closures::closure`,
    VDF: `${PACKAGE}::closures::medium`,
    EDF: `${PACKAGE}::closures::emitter`,
    displacementshader: 'float3',
    surfaceshader: 'material',
    volumeshader: 'material',
    lightshader: 'material',
    material: 'material',
  }),
);

export function atomicType(name: string | undefined): Type | undefined {
  const entity = ATOMIC_TYPES.get(name ?? '');
  return entity?.kind === 'type' ? entity.type : undefined;
}

export function literal(type: string, value: Constant, at: Place): ValueTerm {
  return { kind: 'value', type: atomicType(type) as Type, value, at };
}

/** A name that MDL allows. A reserved word gets a `_` at its end. */
export function identifierOf(name: string): string {
  const plain = name.replace(/\W/g, '_').replace(/^(?![a-z])/i, 'm');
  return classOfWord(plain) ? `${plain}_` : plain;
}

export function partsOf(term: Term): Term[] {
  return term.kind === 'call' ? [...term.args.values()] : term.kind === 'field' ? [term.whole] : [];
}
