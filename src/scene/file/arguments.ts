import { fail } from '../../io/diagnostics.js';
import type { JsonPath } from '../../io/json.js';
import { didYouMean } from '../../io/suggest.js';
import type { Argument } from '../../mdl/material.js';
import type { Constant, Expression, Module, Resource } from '../../mdl/tree.js';
import { arrayOf, type ResourceType, type Type } from '../../mdl/types.js';
import { type FileContext, pathFrom } from './context.js';

const GAMMAS = ['default', 'linear', 'srgb'];
const RESOURCE_KEYS = ['file', 'gamma', 'selector'];

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads a JSON value as a value of an MDL type. */
class ArgumentReader {
  constructor(
    private readonly context: FileContext,
    private readonly scope: Module,
  ) {}

  read(type: Type, value: unknown, path: JsonPath): Expression {
    const span = this.context.json.at(...path);
    const constant = (known: Constant): Expression => ({ kind: 'constant', type, span, value: known });
    const parts = (whole: Type, elements: Expression[]): Expression => ({
      kind: 'construct',
      type: whole,
      span,
      elements,
    });
    const wrong = (expected: string): never => fail(`expected ${expected} for a value of type ${type.name}`, span);

    if (type.kind === 'resource') return constant(this.resource(type, value, path));
    if (typeof value === 'string') {
      if (type.kind === 'string') return constant(value);
      if (type.kind !== 'enum' || !/^\w+$/.test(value)) return this.expression(type, value, path);
      const names = type.values.map(({ name }) => name);
      const found = type.values[names.indexOf(value)];
      return found
        ? constant(found.value)
        : fail(`${type.name} has no value '${value}'${didYouMean(value, names)}`, span);
    }
    switch (type.kind) {
      case 'scalar':
        if (type.name === 'bool') return typeof value === 'boolean' ? constant(value) : wrong('true or false');
        if (type.name === 'int')
          return value === ((value as number) | 0) ? constant(value as number) : wrong('a whole number');
        if (typeof value !== 'number' || !Number.isFinite(Math.fround(value))) return wrong('a finite number');
        return constant(type.name === 'float' ? Math.fround(value) : value);
      case 'color':
      case 'vector':
      case 'matrix':
      case 'array': {
        const spreads = (type.kind === 'color' || type.kind === 'vector') && typeof value !== 'object';
        const list = spreads ? new Array(type.size).fill(value) : value;
        const fixed = typeof type.size === 'number';
        if (!Array.isArray(list) || (fixed && list.length !== type.size))
          return wrong(fixed ? `a list of ${type.size}` : 'a list');
        const elements = list.map((each, i) => this.read(type.element, each, [...path, i]));
        return parts(fixed ? type : arrayOf(type.element, list.length), elements);
      }
      case 'struct': {
        if (!isObject(value) || type.declarative) break;
        const names = type.fields.map(({ name }) => name);
        this.checkKeys(value, names, path);
        const absent = names.find((name) => !(name in value));
        if (absent)
          fail(`'${absent}' is missing; to use the defaults of ${type.name}, write it in MDL, as a string`, span);
        return parts(
          type,
          type.fields.map((field) => this.read(field.type, value[field.name], [...path, field.name])),
        );
      }
    }
    return wrong('a string');
  }

  /** MDL text. It keeps its place in the file, so that errors point at it. */
  expression(type: Type, text: string, path: JsonPath): Expression {
    const { source, start } = this.context.json.at(...path);
    const blanks = source.text.slice(0, start + 1).replace(/[^\n]/g, ' ');
    return this.context.library.expression({ path: source.path, text: blanks + text }, this.scope, type);
  }

  private checkKeys(value: object, known: readonly string[], path: JsonPath): void {
    const unknown = Object.keys(value).find((key) => !known.includes(key));
    if (unknown)
      fail(`unknown key '${unknown}'${didYouMean(unknown, known)}`, this.context.json.keyAt(...path, unknown));
  }

  private resource({ name: kind }: ResourceType, value: unknown, path: JsonPath): Resource {
    const { json, library } = this.context;
    const at = json.at(...path);
    const given = isObject(value) ? value : { file: value };
    this.checkKeys(given, RESOURCE_KEYS, path);
    const { file, gamma = 'default', selector = '' } = given;
    if (typeof file !== 'string') fail(`expected the path of a file for a value of type ${kind}`, at);
    if (!GAMMAS.includes(gamma as string)) fail(`expected one of ${GAMMAS.join(', ')}`, json.at(...path, 'gamma'));
    if (typeof selector !== 'string') fail('expected a string', json.at(...path, 'selector'));
    return library.resource(kind, file && pathFrom(json, file), { gamma: gamma as Resource['gamma'], selector, at });
  }
}

export function jsonArgument(context: FileContext, value: unknown, path: JsonPath): Argument {
  return {
    at: context.json.keyAt(...path),
    build({ type }, { module }) {
      const reader = new ArgumentReader(context, module);
      const isConstructor = type.kind === 'resource' && typeof value === 'string' && value.startsWith(`${type.name}(`);
      return isConstructor ? reader.expression(type, value, path) : reader.read(type, value, path);
    },
  };
}

export function jsonArguments(
  context: FileContext,
  args: Record<string, unknown>,
  path: JsonPath,
): Map<string, Argument> {
  return new Map(Object.entries(args).map(([name, value]) => [name, jsonArgument(context, value, [...path, name])]));
}

/** `MODULE::name`, with a module's file taken from the scene's folder. */
export function definitionFrom({ json }: FileContext, given: string): string {
  return /\.mdle?(::|$)/i.test(given) ? pathFrom(json, given) : given;
}
