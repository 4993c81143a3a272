// NV_materials_mdl: materials as graphs of MDL calls.
import { dirname, join } from 'node:path';
import type { JsonPath } from '../../../io/json.js';
import { pathFrom } from '../../../io/uri.js';
import { GAMMAS } from '../../../mdl/types.js';
import type { CallElement, Value } from '../../database/elements.js';
import { unpack } from '../../exchange/unpack.js';
import { MAX_NESTING } from '../../limits.js';
import type { Asset } from './asset.js';
import type { MdlCall, MdlType } from './schema.js';

const HOME = ['extensions', 'NV_materials_mdl'];
const RESOURCE = /^(texture_(2d|3d|cube|ptex)|light_profile|bsdf_measurement)$/;
const OPERATOR = /^operator([-+*/%<>=!&|^~]{1,3}|\?|\[\])$/;

type Argument = MdlCall['arguments'][number];

export class MdlReader {
  private readonly calls: readonly MdlCall[];
  private readonly values = new Map<number, Value>();
  private readonly reading = new Set<number>();
  private unpacked?: string;

  constructor(private readonly asset: Asset) {
    this.calls = asset.json.extensions?.NV_materials_mdl?.functionCalls ?? [];
  }

  private get extension(): Partial<NonNullable<NonNullable<Asset['json']['extensions']>['NV_materials_mdl']>> {
    return this.asset.json.extensions?.NV_materials_mdl ?? {};
  }

  /** The folder of the embedded modules, if there are any. */
  private embeddedRoot(): string | undefined {
    const { asset } = this;
    if (this.unpacked === undefined) {
      const files = (this.extension.modules ?? []).flatMap((module, i) => {
        const bytes = asset.embedded(module, ...HOME, 'modules', i);
        return bytes
          ? [
              [
                module.modulePath ?? asset.fail("an embedded module needs a 'modulePath'", ...HOME, 'modules', i),
                bytes,
              ] as const,
            ]
          : [];
      });
      this.unpacked = files.length > 0 ? unpack(new Map(files), asset.context.reader.path) : '';
    }
    return this.unpacked || undefined;
  }

  private module(index: number, path: JsonPath): string {
    const { asset } = this;
    const { uri = 'data:', modulePath = '' } = asset.get(this.extension.modules, index, ...path, 'module');
    if (uri.startsWith('data:')) return join(this.embeddedRoot() ?? '', modulePath);
    const file = asset.fileOf(uri.replace(/^mdl:\/*/i, ''), ...HOME, 'modules', index);
    return /^mdl:/i.test(uri) ? `::${file.replace(/\.mdl$/i, '').replaceAll('/', '::')}` : asset.context.locate(file);
  }

  /** A name that goes into MDL text. */
  private identifier(name: unknown, path: JsonPath): string {
    return /^[a-z]\w*$/i.test(String(name)) ? String(name) : this.asset.fail(`'${name}' is no name in MDL`, ...path);
  }

  /** A literal as MDL text, which keeps its type. Enumerators are left to the parameter, where there is one. */
  private literal({ typeName, arraySize, module }: MdlType, value: unknown, path: JsonPath): string {
    const type = this.identifier(typeName, path);
    if (arraySize !== undefined && Array.isArray(value))
      return `${type}[](${value.map((each) => this.literal({ typeName, module }, each, path)).join(', ')})`;
    if (type === 'string') return JSON.stringify(String(value));
    if (typeof value === 'string') {
      const home = module === undefined ? '' : this.module(module, path);
      return (home.startsWith('::') ? `${home}::` : '') + this.identifier(value, path);
    }
    const real = /^(float|double|color)/.test(type);
    const parts = [value].flat(2).map((x) => {
      if (typeof x !== 'number' && typeof x !== 'boolean')
        this.asset.fail(`this is no value of type ${type}`, ...path, 'value');
      return real ? Number(x).toExponential() + (type.startsWith('double') ? 'd' : '') : String(x);
    });
    return /^(bool|int|float|double)$/.test(type) ? parts[0] : `${type}(${parts.join(', ')})`;
  }

  private argument({ functionCall, type, value }: Argument, path: JsonPath, asText: boolean): Value {
    if (functionCall !== undefined) return this.valueOf(functionCall, path);
    if (!type) this.asset.fail("an argument needs a 'functionCall', or a 'type' and a 'value'", ...path);
    const isWords = [value].flat().every((each) => typeof each === 'string');
    if (asText || !isWords) return this.literal(type, value, path);
    return type.typeName === 'string'
      ? (value as Value)
      : Array.isArray(value)
        ? value.map((each) => this.identifier(each, path))
        : this.identifier(value, path);
  }

  private resource({ functionName: kind, arguments: args }: MdlCall, path: JsonPath): Value {
    const { asset } = this;
    const given = (name: string): unknown => args.find((each) => each.name === name)?.value;
    const index = given('name');
    if (typeof index !== 'number') return `${kind}()`;
    const [list, home] = kind.startsWith('texture')
      ? [asset.json.images, ['images']]
      : kind === 'light_profile'
        ? [asset.json.extensions?.EXT_lights_ies?.lights, ['extensions', 'EXT_lights_ies', 'lights']]
        : [this.extension.bsdfMeasurements, [...HOME, 'bsdfMeasurements']];
    const gamma = GAMMAS.find((each, i) => given('gamma') === `gamma_${each}` || given('gamma') === i);
    return {
      texture: asset.resource(
        asset.get(list, index, ...path),
        [...home, index],
        gamma,
        String(given('selector') ?? ''),
      ),
    };
  }

  private valueOf(index: number, from: JsonPath): Value {
    const { asset, values } = this;
    const call = asset.get(this.calls, index, ...from, 'functionCall');
    if (!values.has(index)) {
      const isResource = call.module === undefined && RESOURCE.test(call.functionName);
      const name = call.name || `call ${index}`;
      values.set(
        index,
        isResource
          ? this.resource(call, [...HOME, 'functionCalls', index])
          : { call: asset.context.add(name, this.element(index, ...from)) },
      );
    }
    return values.get(index) as Value;
  }

  /** The text of an operator, an accessor or a constructor, over the arguments a0, a1 and so on. Nothing for a function. */
  private expression(
    { functionName: name, module, type, arguments: args }: MdlCall,
    path: JsonPath,
  ): string | undefined {
    const all = args.map((_, i) => `a${i}`);
    const typeName = (): string => this.identifier(type.typeName, path);
    const operator = OPERATOR.exec(name)?.[1];
    if (operator === '?') return 'a0 ? a1 : a2';
    if (operator === '[]') return 'a0[a1]';
    if (operator) return all.length === 1 ? `${operator}a0` : `a0 ${operator} a1`;
    if (name === 'T[]') return `${typeName()}[](${all.join(', ')})`;
    if (name === 'operator_cast') return `cast<${typeName()}${type.arraySize ? `[${type.arraySize}]` : ''}>(a0)`;
    if (name === 'operator_len')
      return String(this.calls[args[0]?.functionCall ?? -1]?.type.arraySize ?? args[0]?.type?.arraySize ?? 0);
    if (name.includes('.')) return `a0.${this.identifier(name.slice(name.lastIndexOf('.') + 1), path)}`;
    if (module !== undefined && name !== type.typeName) return undefined;
    // The components of vectors, colors and matrices go by their order.
    const isNumeric = /^(bool|int|float|double|color)[\dx]*$/.test(name);
    const named = args.map((arg, i) => (isNumeric ? all[i] : `${this.identifier(arg.name, path)}: ${all[i]}`));
    return `${this.identifier(name, path)}(${named.join(', ')})`;
  }

  /** The element for a call, whose arguments are stored. */
  element(index: number, ...from: JsonPath): CallElement {
    const { asset, reading } = this;
    const { reader, options } = asset.context;
    const call = asset.get(this.calls, index, ...from);
    const path = [...HOME, 'functionCalls', index];
    if (reading.has(index)) asset.fail('the call is among its own arguments', ...path);
    if (reading.size > MAX_NESTING) asset.fail(`calls are nested more than ${MAX_NESTING} deep`, ...path);
    reading.add(index);
    const expression = this.expression(call, path);
    const args = call.arguments.map((arg, i) => [
      expression ? `a${i}` : arg.name,
      this.argument(arg, [...path, 'arguments', i], Boolean(expression)),
    ]);
    reading.delete(index);

    const home =
      call.module ?? call.type.module ?? call.arguments.find(({ type }) => type?.module !== undefined)?.type?.module;
    const module = home === undefined ? undefined : this.module(home, path);
    const extra = this.extension.extras?.searchPaths.map((root) => pathFrom(reader.path, root)) ?? [];
    const roots = [this.embeddedRoot() ?? [], extra, dirname(reader.path), options.searchPaths ?? []].flat();
    const what = expression ? { expression, module } : { mdl: `${module}::${call.functionName}` };
    return { kind: 'call', ...what, args: Object.fromEntries(args), file: reader.path, searchPaths: roots };
  }
}
