import { extentOf } from './c-types.js';
import { COMPONENTS, type DataRecord, ENVIRONMENT_STATE, fieldSize, locate, MATERIAL_STATE } from './records.js';
import type { Port, UnitFunction } from './unit.js';

/** A scalar is `offset` bytes into one of a function's records, or into the array that the state has a `pointer` to. */
export interface PortPlace {
  readonly record: 'state' | 'data';
  /** The pointer's own offset. */
  readonly pointer?: number;
  readonly offset: number;
}

/** Where the C ABI has the inputs and the outputs of an exported function. */
export class PortPlaces {
  private readonly state: DataRecord;
  private readonly resultOffsets: readonly number[];

  constructor(
    private readonly exported: UnitFunction,
    private readonly derivatives: boolean,
  ) {
    this.state = exported.kind === 'environment' ? ENVIRONMENT_STATE : MATERIAL_STATE;
    this.resultOffsets = exported.data || exported.kind === 'init' ? [] : extentOf(exported.type).offsets;
  }

  /** The start of the array that a field of the state points to. */
  array(field: string, offset = 0): PortPlace {
    return { record: 'state', pointer: locate(this.state, field, this.derivatives).offset, offset };
  }

  of({ record, field: name, element = 0, component, derivative }: Port): PortPlace {
    if (record === 'result') return { record: 'data', offset: this.resultOffsets[component] };
    if (record === 'text_results') return this.array('text_results', 4 * component);
    const layout = record === 'state' ? this.state : (this.exported.data as DataRecord);
    const { field, offset } = locate(layout, name, this.derivatives);
    const within = 4 * (component + COMPONENTS[field.type] * [undefined, 'dx', 'dy'].indexOf(derivative));
    if (!field.pointer) return { record, offset: offset + within };
    return this.array(name, element * fieldSize(field, this.derivatives) + within);
  }
}

/** The pointers that an exported function takes. */
export function parametersOf({ kind }: UnitFunction): string[] {
  return [...(kind === 'init' ? [] : ['data']), 'state', 'resources', 'arguments'];
}
