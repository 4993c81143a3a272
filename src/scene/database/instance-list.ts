// Very many instances in a few bytes each. Scatters of plants or crowds have millions.
import type { List } from '../../io/list.js';
import type { Attribute } from '../elements.js';
import type { InstanceElement } from './elements.js';

/** One number of each instance. It takes no room while all have the same, and four bytes while a float holds them. */
class Column {
  private values?: Float32Array | Float64Array;

  constructor(
    private readonly first: number,
    private readonly capacity: number,
  ) {}

  get varies(): boolean {
    return this.values !== undefined;
  }

  get(row: number): number {
    return this.values ? this.values[row] : this.first;
  }

  set(row: number, value: number): void {
    if (!this.values && value === this.first) return;
    const isWide = Math.fround(value) !== value || Math.fround(this.first) !== this.first;
    this.values ??= new (isWide ? Float64Array : Float32Array)(this.capacity).fill(this.first, 0, row);
    if (isWide && this.values instanceof Float32Array) this.values = new Float64Array(this.values);
    this.values[row] = value;
  }
}

/** Equal for instances that differ only in their transforms, their ids and the values of their data. */
function keyOf({ item, material, id, priority, subdivide, visibleToCamera, data }: InstanceElement): string {
  const plain = `${item}\0${material}\0${id === undefined} ${priority} ${subdivide} ${visibleToCamera}`;
  const shapeOf = ([name, { components, values }]: [string, Attribute]): string =>
    `\0${name}\0${components} ${values.length} ${values instanceof Int32Array}`;
  return data ? plain + Array.from(data, shapeOf).join() : plain;
}

const [KIND, ID, TRANSFORM, DATA] = [0, 1, 2, 18];

export type ListedInstance = InstanceElement & Required<Pick<InstanceElement, 'transform'>>;

export class InstanceList {
  /** The first instance of each key. */
  readonly kinds: ListedInstance[] = [];
  readonly length: number;
  private readonly columns: Column[] = [];
  /** The numbers of a transform that differ between the instances. */
  private readonly varying: number[];

  /** `place` stands for each instance in messages. */
  constructor(
    instances: List<ListedInstance | undefined>,
    private readonly place: InstanceElement['at'],
  ) {
    const numbers = new Map<string, number>();
    let row = 0;
    const set = (column: number, value: number): void => {
      this.columns[column] ??= new Column(value, instances.length);
      this.columns[column].set(row, value);
    };
    for (const instance of instances) {
      if (!instance) continue;
      const key = keyOf(instance);
      if (!numbers.has(key)) numbers.set(key, this.kinds.push(instance) - 1);
      set(KIND, numbers.get(key) as number);
      set(ID, instance.id ?? 0);
      for (let i = 0; i < 16; i++) set(TRANSFORM + i, instance.transform[i]);
      let column = DATA;
      for (const { values } of instance.data?.values() ?? []) for (const value of values) set(column++, value);
      row++;
    }
    this.length = row;
    this.varying = [...new Array(16).keys()].filter((i) => this.columns[TRANSFORM + i]?.varies);
  }

  /** The index in `kinds` of an instance's. */
  kindOf(row: number): number {
    return this.columns[KIND].get(row);
  }

  at(row: number): InstanceElement {
    const { columns } = this;
    const { item, material, id, priority, subdivide, visibleToCamera, data, transform } = this.kinds[this.kindOf(row)];
    let column = DATA;
    const own = ([name, { components, values }]: [string, Attribute]): [string, Attribute] => [
      name,
      { components, values: values.map(() => columns[column++].get(row)) },
    ];
    const matrix = transform.slice();
    for (const i of this.varying) matrix[i] = columns[TRANSFORM + i].get(row);
    return {
      kind: 'instance',
      item,
      transform: matrix,
      material,
      id: id === undefined ? undefined : columns[ID].get(row),
      priority,
      subdivide,
      visibleToCamera,
      data: data && new Map(Array.from(data, own)),
      at: this.place,
    };
  }
}
