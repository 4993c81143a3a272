import type { Type } from '../../mdl/types.js';
import { newValue, type Value } from '../ir/ir.js';
import { REGISTER_ARRAY_LENGTH } from './arrays.js';
import { Closure, type Data, isValue, partsOf } from './data.js';

/**
 * Replaces the constants among some arguments that are mere values, so that calls which differ only in those can
 * share a function. Those that choose code stay: bools, enums, strings, tables, a texture's format, and 0 and 1.
 */
export class Loosening {
  /** The constant that each new value stands for. */
  readonly constants = new Map<Value, Value>();

  /** The parts of a distribution have no types here, so only their floats are replaced. */
  of(data: Data, type?: Type): Data {
    if (isValue(data)) {
      const isNumber = data.type === 'float' || data.type === 'double' || type?.name === 'int';
      return isNumber && data.constant !== 1 ? this.replace(data) : data;
    }
    const parts = partsOf(data);
    if (data instanceof Closure) {
      const loosened = parts.map((part) => this.of(part));
      return new Closure(data.maker, loosened);
    }
    if (parts.length > REGISTER_ARRAY_LENGTH && type?.kind !== 'struct') return data;
    if (type?.kind === 'resource') return parts.map((word, i) => (i === 1 ? word : this.replace(word as Value)));
    const element = type && 'element' in type ? type.element : undefined;
    return parts.map((part, i) => this.of(part, type?.kind === 'struct' ? type.fields[i].type : element));
  }

  private replace(value: Value): Value {
    if (!value.constant) return value;
    const unknown = newValue(value.type);
    this.constants.set(unknown, value);
    return unknown;
  }
}
