import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import type { ArgumentBlock } from './argument-block.js';
import { extentOf } from './c-types.js';
import { STATUS } from './llvm.js';
import type { CommonSettings } from './options.js';
import { type DataRecord, ENVIRONMENT_STATE, fieldSize, locate, MATERIAL_STATE, type RecordField } from './records.js';
import type { Pointee, Runner } from './runners.js';
import type { LoweredUnit, UnitFunction } from './unit.js';

type Numbers = number | readonly Numbers[];

/** The fields of a C record. Each is its numbers in order, in lists of any depth; what is left out is zero. */
export type RecordFields = Readonly<Record<string, Numbers>>;

type Written = Pointee & { readonly bytes: Uint8Array<ArrayBuffer> };

const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];
const DEFAULTS: RecordFields = {
  normal: [0, 0, 1],
  geom_normal: [0, 0, 1],
  world_to_object: IDENTITY,
  object_to_world: IDENTITY,
  meters_per_scene_unit: 1,
};
/** No record is larger. */
const RECORD_BYTES = 256;

const FAULTS: Record<number, string> = {
  [STATUS.ENDLESS_LOOP]: 'a loop did not end',
  [STATUS.OUT_OF_BOUNDS]: 'an index is out of bounds',
  [STATUS.DIVISION_BY_ZERO]: 'an integer was divided by zero',
};

function arrayOf({ type }: RecordField, buffer: ArrayBuffer, offset: number, bytes: number): Int32Array | Float32Array {
  return new (type.endsWith('int') ? Int32Array : Float32Array)(buffer, offset, bytes / 4);
}

function fill(array: Int32Array | Float32Array, name: string, given: Numbers = []): void {
  const numbers = [given as number[][]].flat(4);
  if (numbers.length > array.length || numbers.some((each) => typeof each !== 'number')) {
    fail(`the field '${name}' takes up to ${array.length} numbers`);
  }
  array.set(numbers);
}

function checkNames(given: RecordFields, records: readonly DataRecord[]): void {
  const names = records.flatMap(({ fields }) => fields.map(({ name }) => name));
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown) fail(`${records[0].name} has no field '${unknown}'${didYouMean(unknown, names)}`);
}

/** A shading state, at which the functions of a unit can be run from TypeScript, one call at a time. */
export class ShadingPoint {
  readonly #unit: LoweredUnit;
  readonly #settings: CommonSettings;
  readonly #runner: Runner;
  readonly #material: Written;
  readonly #environment: Written;

  /** @internal */
  constructor(runner: Runner, unit: LoweredUnit, settings: CommonSettings, state: RecordFields) {
    if (!settings.use_builtin_resource_handler) fail('a unit that calls handlers can only be run from C');
    checkNames(state, [MATERIAL_STATE, ENVIRONMENT_STATE]);
    [this.#runner, this.#unit, this.#settings] = [runner, unit, settings];
    this.#material = this.#write(MATERIAL_STATE, { ...DEFAULTS, ...state });
    this.#environment = this.#write(ENVIRONMENT_STATE, state);
  }

  #write(record: DataRecord, given: RecordFields): Written {
    const { texture_runtime_with_derivs: derivatives, num_texture_spaces, num_texture_results } = this.#settings;
    const bytes = new Uint8Array(RECORD_BYTES);
    const pointers = new Map<number, ArrayBufferView>();
    for (const field of record.fields) {
      const { name, type, pointer } = field;
      const [{ offset }, size] = [locate(record, name, derivatives), fieldSize(field, derivatives)];
      if (!pointer) {
        fill(arrayOf(field, bytes.buffer, offset, size), name, given[name]);
        continue;
      }
      const count = name === 'text_results' ? num_texture_results : type === 'float4' ? 4 : num_texture_spaces;
      const array = type === 'char' ? this.#unit.readOnlyData : new Float32Array((count * size) / 4);
      if (type !== 'char') fill(array, name, given[name]);
      pointers.set(offset, array);
    }
    return { bytes, pointers };
  }

  #read(record: DataRecord, { buffer }: Uint8Array<ArrayBuffer>): Record<string, number[]> {
    const entries = record.fields.map((field) => {
      const { offset } = locate(record, field.name, false);
      return [field.name, [...arrayOf(field, buffer, offset, fieldSize(field, false))]];
    });
    return Object.fromEntries(entries);
  }

  #find(name: string, kinds: readonly string[], what: string): UnitFunction {
    const names = this.#unit.functions.map((each) => each.name);
    const found = this.#unit.functions[names.indexOf(name)];
    if (!found) fail(`the unit has no function '${name}'${didYouMean(name, names)}`);
    return kinds.includes(found.kind) ? found : fail(`'${name}' is not ${what}`);
  }

  #run({ name, kind, argumentBlock = -1 }: UnitFunction, data: Pointee[], given?: ArgumentBlock): void {
    const own = this.#unit.argumentBlocks[argumentBlock] as ArgumentBlock | undefined;
    if (given && JSON.stringify(given.layout) !== JSON.stringify(own?.layout)) {
      fail(`the argument block of ${given.name} does not fit '${name}'`);
    }
    const resources = { bytes: new BigUint64Array(2), pointers: new Map([[0, this.#unit.resourceData]]) };
    const state = kind === 'environment' ? this.#environment : this.#material;
    const block = given ?? own;
    const status = this.#runner(name, [...data, state, resources, block && { bytes: block.data }]);
    if (status !== STATUS.OK) fail(`in ${name}, ${FAULTS[status]}`);
  }

  /** Runs an `init`, which changes the state. Gives the shading normal. */
  init(name: string, block?: ArgumentBlock): number[] {
    this.#run(this.#find(name, ['init'], 'an init'), [], block);
    return [...new Float32Array(this.#material.bytes.buffer, locate(MATERIAL_STATE, 'normal', false).offset, 3)];
  }

  /** Runs a method of a distribution function. Gives its record afterwards. */
  method(name: string, data: RecordFields, block?: ArgumentBlock): Record<string, number[]> {
    const found = this.#find(name, ['sample', 'evaluate', 'pdf', 'auxiliary'], 'a method of a distribution function');
    const record = found.data as DataRecord;
    checkNames(data, [record]);
    const written = this.#write(record, { ior1: [1, 1, 1], ior2: [-1, -1, -1], ...data });
    this.#run(found, [written], block);
    return this.#read(record, written.bytes);
  }

  /** Runs an expression or an environment function. Gives the scalars of its value in order. */
  value(name: string, block?: ArgumentBlock): number[] {
    const found = this.#find(name, ['expression', 'environment'], 'an expression or an environment function');
    const { size, offsets } = extentOf(found.type);
    const bytes = Buffer.alloc(size);
    this.#run(found, [{ bytes }], block);
    const readers = { bool: 'readUInt8', int: 'readInt32LE', float: 'readFloatLE', double: 'readDoubleLE' } as const;
    return found.code.body.yields.map(({ type }, i) => bytes[readers[type]](offsets[i]));
  }
}
