import { fail, type Source, type Span, wholeFile } from '../../io/diagnostics.js';
import type { JsonPath } from '../../io/json.js';
import { didYouMean } from '../../io/suggest.js';
import type { ModuleLibrary } from '../../mdl/modules/library.js';
import type { Constant, Expression, Resource, TypedModule } from '../../mdl/tree.js';
import { arrayOf, BOOL, FLOAT, GAMMAS, INT, type ResourceKind, type Type, vectorOf } from '../../mdl/types.js';
import type { CallElement, TextureElement, Value } from '../database/elements.js';
import { isRecord, referenceIn } from '../database/references.js';

const RESOURCE_KEYS = ['file', 'gamma', 'selector'];

/** The elements that arguments refer to. */
export interface Referents {
  call(name: string): Expression;
  texture(name: string): TextureElement;
  /** The file that a call names by a path. */
  locate(path: string, call: CallElement, at: Span): string;
}

/** For an argument of an expression, which has no parameter to give it a type. */
function evidentType(value: Value): Type | undefined {
  if (typeof value === 'boolean') return BOOL;
  if (typeof value === 'number') return value === (value | 0) ? INT : FLOAT;
  if (Array.isArray(value) && value.length >= 2 && value.length <= 4) return vectorOf(FLOAT, value.length);
  return referenceIn(value)?.kind === 'texture' ? { kind: 'resource', name: 'texture_2d' } : undefined;
}

export function isConstructor(type: Type, value: Value): boolean {
  return typeof value === 'string' && value.startsWith(`${type.name}(`);
}

/** Reads the arguments of a call as values of MDL types. Paths start at the call's record. */
export class ArgumentReader {
  constructor(
    private readonly call: CallElement,
    private readonly library: ModuleLibrary,
    private readonly scope: TypedModule,
    private readonly referents: Referents,
  ) {}

  /** A call that was read from no text is shown as the one value that a message is about. */
  at(path: JsonPath, key: boolean = false): Span {
    return this.call.locate?.(path, key) ?? { source: this.detached(path.join('.')), start: 0, end: Infinity };
  }

  private detached(text: string): Source {
    return { path: this.call.file ?? 'call', text };
  }

  read(expected: Type | undefined, value: Value, path: JsonPath): Expression {
    const span = this.at(path);
    const type = expected ?? evidentType(value);
    if (referenceIn(value)?.kind === 'call') return this.result(type, value as Record<string, string>, path);
    if (typeof value === 'string' && (!type || (type.kind === 'resource' && isConstructor(type, value))))
      return this.expression(type, value, path);
    if (!type) fail('the type of this value is not known; write it in MDL, as a string', span);
    const constant = (known: Constant): Expression => ({ kind: 'constant', type, span, value: known });
    const parts = (whole: Type, elements: Expression[]): Expression => ({
      kind: 'construct',
      type: whole,
      span,
      elements,
    });
    const wrong = (what: string): never => fail(`expected ${what} for a value of type ${type.name}`, span);

    if (type.kind === 'resource') return constant(this.resource(type.name, value, path));
    if (referenceIn(value)) return wrong('a call that looks the texture up, such as ::base::file_texture,');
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
      case 'enum':
        if (type.values.some((each) => each.value === value)) return constant(value as number);
        return wrong(`one of ${type.values.map(({ name }) => name).join(', ')}`);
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
        if (!isRecord(value) || type.declarative) break;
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
  expression(
    type: Type | undefined,
    text: string,
    path: JsonPath,
    names?: ReadonlyMap<string, Expression>,
  ): Expression {
    const { source, start } = this.at(path);
    const blanks = this.call.locate ? source.text.slice(0, start + 1).replace(/[^\n]/g, ' ') : '';
    const bindings = [...(names ?? [])].map(
      ([name, initializer]) =>
        ({ kind: 'declaration', variable: { name, type: initializer.type }, initializer }) as const,
    );
    const variables = bindings.map(({ variable }) => variable);
    const body = this.library.expression({ path: source.path, text: blanks + text }, this.scope, type, variables);
    return bindings.length > 0 ? { kind: 'let', type: body.type, span: body.span, bindings, body } : body;
  }

  /** What another call gives, or a field of that. A color and a float3 serve for each other. */
  private result(type: Type | undefined, { call, field }: Record<string, string>, path: JsonPath): Expression {
    const span = this.at(path);
    let value = this.referents.call(call);
    if (field !== undefined) {
      const { type: whole } = value;
      const size = whole.kind === 'vector' ? whole.size : 0;
      const fields =
        whole.kind === 'struct' ? whole.fields : [...'xyzw'.slice(0, size)].map((name) => ({ name, type: FLOAT }));
      const names = fields.map(({ name }) => name);
      const index = names.indexOf(field);
      if (index < 0)
        fail(`${whole.name} has no field '${field}'${didYouMean(String(field), names)}`, this.at([...path, 'field']));
      value = {
        kind: 'field',
        type: whole.kind === 'vector' ? whole.element : fields[index].type,
        span,
        object: value,
        index,
      };
    }
    if (!type || value.type === type) return value;
    const given = value.type;
    if ([type.name, given.name].sort().join() === 'color,float3')
      return { kind: 'convert', type, span, operand: value };
    if (given.kind === 'struct') {
      const fitting = given.fields.find((each) => each.type === type);
      if (fitting) fail(`the call gives ${given.name}, not ${type.name}; add "field": "${fitting.name}"`, span);
    }
    return this.expression(type, 'call', path, new Map([['call', { ...value, span }]]));
  }

  private checkKeys(value: object, known: readonly string[], path: JsonPath): void {
    const unknown = Object.keys(value).find((key) => !known.includes(key));
    if (unknown) fail(`unknown key '${unknown}'${didYouMean(unknown, known)}`, this.at([...path, unknown], true));
  }

  private resource(kind: ResourceKind, value: Value, path: JsonPath): Resource {
    const reference = referenceIn(value);
    if (reference) {
      const { file, bytes, gamma = 'default', selector = '', at } = this.referents.texture(reference.name);
      const span = typeof at === 'string' ? wholeFile(at) : (at ?? this.at(path));
      if (!bytes) return this.library.resource(kind, file, { gamma, selector, at: span });
      const files = [{ path: file, u: 0, v: 0, frame: 0, read: (): Uint8Array => bytes }];
      return { kind, path: file, files, tiled: false, animated: false, gamma, selector, span };
    }
    const at = this.at(path);
    const given = isRecord(value) ? value : { file: value };
    this.checkKeys(given, RESOURCE_KEYS, path);
    const { file, gamma = 'default', selector = '' } = given;
    if (typeof file !== 'string') fail(`expected the path of a file for a value of type ${kind}`, at);
    if (!GAMMAS.some((each) => each === gamma))
      fail(`expected one of ${GAMMAS.join(', ')}`, this.at([...path, 'gamma']));
    if (typeof selector !== 'string') fail('expected a string', this.at([...path, 'selector']));
    const found = file && this.referents.locate(file, this.call, at);
    return this.library.resource(kind, found, { gamma: gamma as Resource['gamma'], selector, at });
  }
}
