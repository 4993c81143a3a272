import type { IrType, Table } from '../ir/ir.js';
import { writeRecord } from '../layout.js';
import type { Language } from './language.js';
import { atom, call, element, type Formula, indent, literal, wrap } from './syntax.js';

// Where the source keeps constant tables, and how it reads the buffers that the host fills.

export interface StorageBlock {
  readonly name: string;
  readonly binding?: number;
  readonly set?: number;
}

/** A table that is too large for the source, and which the host must supply. */
export interface UniformTable {
  readonly name: string;
  readonly type: IrType;
  readonly values: readonly number[];
  /** Where it lies in the storage block, in bytes. */
  readonly offset: number;
}

export function storageDeclaration(
  { name, binding, set }: StorageBlock,
  access: string,
  members: readonly string[],
): string {
  const layout = ['std430', set !== undefined && `set = ${set}`, binding !== undefined && `binding = ${binding}`];
  return [`layout(${layout.filter(Boolean).join(', ')}) ${access}buffer ${name} {`, ...indent(members), '};'].join(
    '\n',
  );
}

const sizeOf = (type: IrType): number => (type === 'double' ? 8 : 4);

/** Not every compiler takes a cast of bits for a constant, so infinities and NaN are quotients here. */
function constantText(type: IrType, value: number): string {
  if (Number.isFinite(value)) return literal(type, value).text;
  return `${literal(type, Math.sign(value) || 0).text} / ${literal(type, 0).text}`;
}

export class TableStore {
  readonly uniforms: UniformTable[] = [];
  private readonly names = new Map<Table, string>();
  private readonly constants: string[] = [];
  private bytes = 0;

  /** A table of more than `limit` bytes goes to `block`, or without one to a uniform array. */
  constructor(
    private readonly limit: number,
    private readonly block?: StorageBlock,
  ) {}

  nameOf(table: Table): string {
    const name = this.names.get(table) ?? this.place(table, `mdlrt_table_${this.names.size}`);
    this.names.set(table, name);
    return name;
  }

  private place({ type, entries }: Table, name: string): string {
    const size = sizeOf(type);
    if (entries.length * size > this.limit) {
      const offset = Math.ceil(this.bytes / size) * size;
      this.uniforms.push({ name, type, values: entries, offset });
      this.bytes = offset + entries.length * size;
      return name;
    }
    const rows = wrap(entries.map((entry) => constantText(type, entry)));
    this.constants.push(`const ${type} ${name}[${entries.length}] = ${type}[](\n${indent(rows).join(',\n')});`);
    return name;
  }

  declarations(): string[] {
    const arrays = this.uniforms.map(({ name, type, values }) => `${type} ${name}[${values.length}];`);
    if (arrays.length === 0) return this.constants;
    const { block } = this;
    return [
      ...this.constants,
      block ? storageDeclaration(block, 'readonly ', arrays) : `uniform ${arrays.join('\nuniform ')}`,
    ];
  }

  /** The content of the storage block. */
  words(): Int32Array {
    const words = new Int32Array(this.bytes / 4);
    for (const { type, values, offset } of this.uniforms) {
      writeRecord(words, offset / 4, 1, new Array(values.length).fill(type), values);
    }
    return words;
  }
}

/** A buffer of 32-bit words, as the source has it. */
export interface WordBuffer {
  readonly declaration: string;
  /** Nothing changes it while the code runs. */
  readonly readOnly: boolean;
  word(index: Formula): Formula;
}

export function storageBuffer(name: string, place: Omit<StorageBlock, 'name'>, readOnly: boolean): WordBuffer {
  const declaration = storageDeclaration({ ...place, name: `${name}_block` }, readOnly ? 'readonly ' : '', [
    `int ${name}[];`,
  ]);
  return { declaration, readOnly, word: (index) => element(atom(name), index) };
}

/** For versions without storage buffers: an R32I texture of any width, whose rows hold the words. */
export function textureBuffer(name: string, { profile }: Language): WordBuffer {
  const declaration = `uniform ${profile === 'es' ? 'highp ' : ''}isampler2D ${name};

int ${name}_word(int index) {
    int width = textureSize(${name}, 0).x;
    return texelFetch(${name}, ivec2(index % width, index / width), 0).x;
}`;
  return { declaration, readOnly: true, word: (index) => call(`${name}_word`, index) };
}
