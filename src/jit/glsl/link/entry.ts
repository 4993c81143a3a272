import type { Port, UnitFunction } from '../../link/unit.js';
import { BodyWriter } from '../body.js';
import type { Shader } from '../shader.js';
import { atom, call, element, type Formula, indent, literal, member, parenthesize } from '../syntax.js';
import type { GlslSettings } from './options.js';
import { declareItem, FIELD_TYPES, prototypeOf, type StateItem, WITH_DERIVATIVES } from './state.js';
import type { Types } from './types.js';

export interface EntryContext {
  readonly shader: Shader;
  readonly types: Types;
  readonly settings: GlslSettings;
}

const componentOf = (value: Formula, component: number): Formula => member(value, 'xyzw'[component]);
const textResults = (component: number): Formula => atom(`state.text_results[${component >> 2}]`);

/** Writes one exported function: it reads the renderer's records, runs the code, and writes the results. */
export class EntryWriter {
  /** The statements that read the state. */
  private readonly reads = new Set<string>();
  /** Where `init` leaves the shading normal. */
  private readonly shadingNormal: string;

  constructor(
    private readonly context: EntryContext,
    private readonly entry: UnitFunction,
    private readonly items: readonly StateItem[],
  ) {
    this.shadingNormal = context.settings.glsl_state_normal_mode === 'field' ? 'state.normal' : 'state.shading_normal';
  }

  prototype(): string {
    const { entry, items } = this;
    const { settings, types } = this.context;
    const state =
      entry.kind === 'environment' ? settings.environment_state_struct_name : settings.material_state_struct_name;
    const list = [
      ...(entry.data ? [`inout ${entry.data.name} data`] : []),
      `${entry.kind === 'init' ? 'inout ' : ''}${state} state`,
      ...items.filter(({ mode }) => mode === 'arg').map((item) => declareItem(item, item.name, settings)),
    ];
    return `${this.returns() ? types.nameOf(entry.type) : 'void'} ${entry.name}${parenthesize(list)}`;
  }

  /** The statements of its body. */
  write(): string[] {
    const { code, inputs } = this.entry;
    const formulas = new Map(code.parameters.map((value, i) => [value, this.input(inputs[i], value.type === 'int')]));
    const writer = new BodyWriter(this.context.shader, code.body, formulas);
    const lines = writer.write(() => this.outputs(code.body.yields.map((value) => writer.operand(value))));
    return [...indent([...this.reads]), ...lines];
  }

  private returns(): boolean {
    return this.entry.kind === 'expression' || this.entry.kind === 'environment';
  }

  private input(port: Port, isInt = false): Formula {
    const { record, field, component, derivative } = port;
    if (record === 'text_results') return componentOf(textResults(component), component & 3);
    if (record === 'data') {
      const isVector = this.typeOfData(field).startsWith('vec');
      return isVector ? componentOf(atom(`data.${field}`), component) : atom(`data.${field}`);
    }
    if (field === 'normal' && this.entry.init) return componentOf(atom(this.shadingNormal), component);
    const item = this.items.find((each) => each.field === field) as StateItem;
    if (item.mode === 'zero') return literal(isInt ? 'int' : 'float', 0);
    const value = this.read(item, item.perSpace ? port.element : undefined);
    // The port of a transform names a row.
    if (item.type === 'mat4') return componentOf(element(value, literal('int', component)), port.element as number);
    if (item.type === WITH_DERIVATIVES) return componentOf(member(value, derivative ?? 'val'), component);
    return item.type === 'vec3' ? componentOf(value, component) : value;
  }

  /** Copies an item to a variable, so that writing to the state cannot change it. */
  private read(item: StateItem, space: number | undefined): Formula {
    const { name, field, type, mode } = item;
    const index = space === undefined ? '' : `[${space}]`;
    if (mode === 'arg') return atom(name + index);
    if (mode === 'func') this.context.shader.prototypes.add(prototypeOf(item));
    const variable = space === undefined ? name : `${name}_${space}`;
    this.reads.add(
      `${type} ${variable} = ${mode === 'func' ? `state_${name}(${space ?? ''})` : `state.${field}${index}`};`,
    );
    return atom(variable);
  }

  private typeOfData(field: string): string {
    return FIELD_TYPES[this.entry.data?.fields.find(({ name }) => name === field)?.type ?? 'float'];
  }

  private outputs(values: readonly Formula[]): string[] {
    const { kind, type, outputs } = this.entry;
    if (this.returns()) return [`return ${this.context.types.construct(type, values.values()).text};`];
    const places = new Map<string, Formula[]>();
    if (kind === 'init') {
      const normal = [0, 1, 2].map((component) => this.input({ record: 'state', field: 'normal', component }));
      places.set(this.shadingNormal, normal);
    }
    for (const [i, { record, field, component }] of outputs.entries()) {
      const isKept = record === 'text_results';
      const place = isKept ? textResults(component).text : record === 'data' ? `data.${field}` : this.shadingNormal;
      const components = places.get(place) ?? (isKept ? new Array(4).fill(literal('float', 0)) : []);
      components[component & 3] = values[i];
      places.set(place, components);
    }
    return [...places].map(
      ([place, all]) => `${place} = ${(all.length > 1 ? call(`vec${all.length}`, ...all) : all[0]).text};`,
    );
  }
}
