import { loadBuiltin } from '../../mdl/modules/builtins.js';
import type { Expression } from '../../mdl/tree.js';
import type { StructType } from '../../mdl/types.js';
import { constant, type IrType, newValue, type Value } from '../ir/ir.js';
import type { Data } from '../lower/data.js';
import { lowerExpression } from '../lower/expressions.js';
import type { Frame, State } from '../lower/frame.js';
import type { CommonSettings } from './options.js';
import { COMPONENTS, ENVIRONMENT_STATE, MATERIAL_STATE, type RecordField } from './records.js';
import type { Port } from './unit.js';

/** The values that stand for what exported functions read. A port has the same one in all of them. */
export class Inputs {
  readonly ports = new Map<Value, Port>();
  private readonly values = new Map<string, Value>();

  at(port: Port, type: IrType = 'float'): Value {
    const key = [port.record, port.field, port.element, port.component, port.derivative].join();
    const value = this.values.get(key) ?? newValue(type);
    this.values.set(key, value);
    this.ports.set(value, port);
    return value;
  }

  field(record: 'state' | 'data', { name: field, type }: RecordField, element?: number): Data {
    const scalar = (component: number): Value =>
      this.at({ record, field, element, component }, type.endsWith('int') ? 'int' : 'float');
    return COMPONENTS[type] === 1 ? scalar(0) : Array.from({ length: COMPONENTS[type] }, (_, i) => scalar(i));
  }
}

function readField(inputs: Inputs, field: RecordField, settings: CommonSettings): Data {
  const elements = (length: number): Data[] => Array.from({ length }, (_, i) => inputs.field('state', field, i));
  if (field.name === 'meters_per_scene_unit' && settings.fold_meters_per_scene_unit) {
    return constant('float', settings.meters_per_scene_unit);
  }
  if (!field.pointer) return inputs.field('state', field);
  if (field.type === 'float3') return elements(settings.num_texture_spaces);
  // The renderer gives the first three rows of a transform, and MDL has columns.
  const rows = elements(3) as Value[][];
  return [0, 1, 2, 3].map((column) => [...rows.map((row) => row[column]), constant('float', Number(column === 3))]);
}

/** The shading state, in the order of its fields. What the renderer's record lacks has its default. */
export function readState(frame: Frame, inputs: Inputs, settings: CommonSettings, environment: boolean): State {
  const { fields } = loadBuiltin('::mdltrace::shading').types.get('shading_state') as StructType;
  const given = [
    ...(environment ? ENVIRONMENT_STATE : MATERIAL_STATE).fields,
    ...MATERIAL_STATE.fields.filter(
      ({ name }) => name === 'meters_per_scene_unit' && settings.fold_meters_per_scene_unit,
    ),
  ];
  return new Map(
    fields.map(({ name, initializer }) => {
      const field = given.find((each) => each.name === name);
      return [name, field ? readField(inputs, field, settings) : lowerExpression(frame, initializer as Expression)];
    }),
  );
}
