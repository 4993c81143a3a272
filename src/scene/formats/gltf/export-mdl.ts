// Checked MDL expressions as the calls of NV_materials_mdl.
import { filenameToUri } from '../../../io/uri.js';
import { isSpectrum } from '../../../mdl/builders.js';
import { givenFields } from '../../../mdl/edit/substitute.js';
import { qualifierOf, simpleName } from '../../../mdl/names.js';
import { enumeratorOf, shortestFloat } from '../../../mdl/print/constants.js';
import type { Constant, Expression, Resource, TypedModule, Variable } from '../../../mdl/tree.js';
import { nameOfPart, partOf, scalarOf, type Type } from '../../../mdl/types.js';
import type { ExportContext } from '../../exchange/export.js';
import { reach } from '../../exchange/modules.js';
import { type Json, type ResourceWriter, Table } from './export-assets.js';

/** An argument without its name: a `functionCall`, or a `type` and a `value`. */
type Operand = Json;

function isLiteral(type: Type): boolean {
  return type.kind === 'array'
    ? isLiteral(type.element)
    : type.kind === 'enum' || type.kind === 'string' || scalarOf(type) !== undefined;
}

function literalOf(type: Type, value: Constant): unknown {
  if (type.kind === 'enum') return enumeratorOf(type, value) ?? type.values[0].name;
  if (!Array.isArray(value)) return type.name === 'float' ? shortestFloat(value as number) : value;
  const parts = value.map((part, i) => literalOf(partOf(type, i), part));
  return type.kind === 'matrix' ? parts.flat() : parts;
}

export class MdlWriter {
  readonly modules = new Table();
  readonly calls = new Table();
  private readonly known = new Map<string, TypedModule>();
  private readonly written = new Map<Expression, Operand>();
  private readonly variables = new Map<Variable, Expression>();

  constructor(
    private readonly context: ExportContext,
    private readonly resources: ResourceWriter,
    /** Whether a reader finds the module by its name, through its own search paths. */
    private readonly isInstalled: (module: TypedModule) => boolean,
  ) {}

  /** Notes a module and its imports, where the types of a call may come from. */
  private learn(module: TypedModule): void {
    if (this.known.get(module.name) === module) return;
    this.known.set(module.name, module);
    if (!module.builtin) for (const imported of module.imports) this.learn(imported);
  }

  private module(name: string): number {
    const module = this.known.get(name);
    const byName = !module || module.builtin || this.isInstalled(module);
    const path = byName
      ? `${name.slice(2).replaceAll('::', '/')}.mdl`
      : reach(this.context, module.path.replace(/(?<=\.mdle):.*/i, ''));
    if (/\.mdr:/i.test(path))
      return this.modules.add({ uri: `mdl:///${filenameToUri(name.slice(2).replaceAll('::', '/'))}.mdl` });
    return this.modules.add({ uri: (byName ? 'mdl:///' : '') + filenameToUri(path) });
  }

  private type(type: Type): Json {
    if (type.kind === 'array') return { ...this.type(type.element), arraySize: type.size };
    const home = qualifierOf(type.name);
    return { module: home ? this.module(home) : undefined, typeName: simpleName(type.name) };
  }

  private call(functionName: string, type: Type, args: [string, Operand][], module?: unknown): Operand {
    const all = args.length > 0 ? args.map(([name, operand]) => ({ name, ...operand })) : undefined;
    return { functionCall: this.calls.add({ module, functionName, type: this.type(type), arguments: all }) };
  }

  /** A field without a part has its default. */
  private construct(type: Type, parts: readonly (Operand | undefined)[]): Operand {
    const { module, typeName } = this.type(type);
    const nameOf = (i: number): string => {
      if (type.kind === 'struct') return type.fields[i].name;
      if (type.kind === 'array' || type.kind === 'matrix') return `${type.kind === 'array' ? 'value' : 'col'}${i}`;
      return parts.length === 1 ? 'value' : (type.kind === 'color' ? 'rgb' : 'xyzw')[i];
    };
    const args = parts.flatMap((part, i): [string, Operand][] => (part ? [[nameOf(i), part]] : []));
    return type.kind === 'array' ? this.call('T[]', type, args) : this.call(typeName as string, type, args, module);
  }

  private resource(type: Type, resource: Resource): Operand {
    const index = this.resources.add(resource, true);
    if (index === undefined) return this.call(type.name, type, []);
    const args: [string, Operand][] = [['name', { type: { typeName: 'int', modifier: 'uniform' }, value: index }]];
    if (resource.gamma !== 'default')
      args.push([
        'gamma',
        { type: { module: this.module('::tex'), typeName: 'gamma_mode' }, value: `gamma_${resource.gamma}` },
      ]);
    if (resource.selector) args.push(['selector', { type: { typeName: 'string' }, value: resource.selector }]);
    return this.call(type.name, type, args);
  }

  private constant(type: Type, value: Constant): Operand {
    if (isLiteral(type)) return { type: this.type(type), value: literalOf(type, value) };
    if (type.kind === 'resource') return this.resource(type, value as Resource);
    return this.construct(
      type,
      ((value ?? []) as Constant[]).map((part, i) => this.constant(partOf(type, i), part)),
    );
  }

  write(node: Expression): Operand {
    const operand = this.written.get(node) ?? this.translate(node);
    this.written.set(node, operand);
    return operand;
  }

  private translate(node: Expression): Operand {
    const { type } = node;
    const named = (operands: Record<string, Expression>): [string, Operand][] =>
      Object.entries(operands).map(([name, operand]) => [name, this.write(operand)]);
    switch (node.kind) {
      case 'constant':
        return this.constant(type, node.value);
      case 'let': {
        // A field's default is one expression for all values of its struct, so it is left to the reader.
        const fields = givenFields(node);
        if (fields)
          return this.construct(
            type,
            fields.map((field) => field && this.write(field)),
          );
        for (const { variable, initializer } of node.bindings) this.variables.set(variable, initializer);
        return this.write(node.body);
      }
      case 'variable':
        return this.write(this.variables.get(node.variable) as Expression);
      case 'call': {
        const { name, module, parameters } = node.callee;
        this.learn(module);
        const args = node.args.flatMap((arg, i) => (arg ? named({ [parameters[i].name]: arg }) : []));
        if (isSpectrum(node.callee)) return this.call(type.name, type, args);
        return this.call(name, type, args, this.module(module.publicName));
      }
      case 'construct':
      case 'fill': {
        const elements =
          node.kind === 'fill'
            ? new Array<Expression>(Number((type as Type & { size: number }).size)).fill(node.element)
            : node.elements;
        const parts = elements.map((element) => this.write(element));
        if (!isLiteral(type) || parts.some((part) => !('value' in part))) return this.construct(type, parts);
        const values = parts.map(({ value }) => value);
        return { type: this.type(type), value: type.kind === 'matrix' ? values.flat() : values };
      }
      case 'convert':
        return scalarOf(type)
          ? this.construct(type, [this.write(node.operand)])
          : this.call('operator_cast', type, named({ cast: node.operand }));
      case 'field': {
        const whole = node.object.type;
        const { module, typeName } = this.type(whole);
        return this.call(`${typeName}.${nameOfPart(whole, node.index)}`, type, named({ s: node.object }), module);
      }
      case 'index':
        return this.call('operator[]', type, named({ a: node.object, i: node.index }));
      case 'unary':
        return this.call(`operator${node.operator}`, type, named({ x: node.operand }));
      case 'binary':
        return this.call(`operator${node.operator}`, type, named({ x: node.left, y: node.right }));
      case 'conditional':
        return this.call('operator?', type, named({ cond: node.condition, true_exp: node.yes, false_exp: node.no }));
      default:
        return this.context.fail('glTF cannot hold this expression; make it a function of a module', node.span);
    }
  }
}
