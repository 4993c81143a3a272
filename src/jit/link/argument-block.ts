import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { type ClassParameter, wordsOf } from '../../mdl/classes/arguments.js';
import type { Constant } from '../../mdl/tree.js';
import type { Type } from '../../mdl/types.js';
import { packArguments, writeArgument } from '../arguments.js';
import type { UnitResources } from './resources.js';

/** Vectors, colors and arrays are lists, an enum is its name, and a resource its index in the unit. */
export type ArgumentValue =
  boolean | number | string | readonly ArgumentValue[] | { readonly [field: string]: ArgumentValue };

export interface ArgumentLayout {
  readonly name: string;
  /** As MDL spells it. */
  readonly type: string;
  /** In bytes. */
  readonly offset: number;
  readonly size: number;
}

function scalarOf(type: Type, value: ArgumentValue, resources: UnitResources): Constant | undefined {
  if (type.kind === 'enum') return type.values.find(({ name }) => name === value)?.value;
  if (type.kind === 'resource') {
    const invalid = {
      kind: type.name,
      path: '',
      files: [],
      tiled: false,
      animated: false,
      gamma: 'default',
      selector: '',
    } as const;
    return value === 0 ? invalid : resources.all.find(({ kind }, i) => i + 1 === value && kind === type.name);
  }
  if (type.kind === 'string' || type.name === 'bool') {
    return typeof value === (type.kind === 'string' ? 'string' : 'boolean') ? (value as Constant) : undefined;
  }
  const fits = type.name === 'int' ? value === ((value as number) | 0) : Number.isFinite(value);
  return fits ? (value as number) : undefined;
}

function constantOf(type: Type, value: ArgumentValue, resources: UnitResources): Constant | undefined {
  if (type.kind !== 'struct' && !('element' in type)) return scalarOf(type, value, resources);
  const parts: [string | number, Type][] =
    type.kind === 'struct'
      ? type.fields.map((field) => [field.name, field.type])
      : Array.from({ length: type.size as number }, (_, i) => [i, type.element]);
  if (typeof value !== 'object' || value === null || Object.keys(value).length !== parts.length) return undefined;
  const constants = parts.map(([key, part]) =>
    constantOf(part, (value as Record<string, ArgumentValue>)[key], resources),
  );
  return constants.includes(undefined) ? undefined : (constants as Constant[]);
}

/** The values of one class-compiled material, as its functions read them. Changing one needs no compile. */
export class ArgumentBlock {
  readonly layout: readonly ArgumentLayout[];
  readonly data: Uint8Array;
  readonly #parameters: readonly ClassParameter[];
  readonly #resources: UnitResources;

  /** @internal */
  constructor(
    /** What the names of the material's functions start with. */
    readonly name: string,
    parameters: readonly ClassParameter[],
    resources: UnitResources,
  ) {
    this.#parameters = parameters;
    this.#resources = resources;
    this.data = new Uint8Array(packArguments(parameters, resources).buffer);
    this.layout = parameters.map(({ name, type, word }) => ({
      name,
      type: type.name,
      offset: 4 * word,
      size: 4 * wordsOf(type),
    }));
  }

  set(name: string, given: ArgumentValue): this {
    const names = this.#parameters.map((parameter) => parameter.name);
    const parameter = this.#parameters[names.indexOf(name)];
    if (!parameter) fail(`the argument block of ${this.name} has no '${name}'${didYouMean(name, names)}`);
    const value = constantOf(parameter.type, given, this.#resources);
    if (value === undefined)
      fail(`'${name}' has the type ${parameter.type.name}, and cannot be ${JSON.stringify(given)}`);
    writeArgument(new Int32Array(this.data.buffer), { ...parameter, value }, this.#resources);
    return this;
  }

  /** A block of its own, for another instance. */
  clone(): ArgumentBlock {
    const copy = new ArgumentBlock(this.name, this.#parameters, this.#resources);
    copy.data.set(this.data);
    return copy;
  }
}
