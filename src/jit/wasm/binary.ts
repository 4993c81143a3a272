// WebAssembly's binary format, from chapter 5 of its specification.

/** Bytes, in lists of any depth. */
export type Code = number | Uint8Array | readonly Code[];

export const TYPES = { i32: 0x7f, v128: 0x7b } as const;
export type WasmType = keyof typeof TYPES;

export const PAGE_BYTES = 1 << 16;
export const MOST_PAGES = 1 << 16;

/** LEB128. */
export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

export function signed(value: number): Code {
  return value >= -0x40 && value < 0x40 ? value & 0x7f : [(value & 0x7f) | 0x80, signed(value >> 7)];
}

/** Gathers code into one array. */
export class Bytes {
  private bytes = new Uint8Array(1024);
  private length = 0;

  add(code: Code): this {
    if (typeof code === 'number') {
      if (this.length === this.bytes.length) this.grow(1);
      this.bytes[this.length++] = code;
    } else if (Array.isArray(code)) {
      for (let i = 0; i < code.length; i++) this.add(code[i]);
    } else {
      if (this.length + code.length > this.bytes.length) this.grow(code.length);
      this.bytes.set(code as Uint8Array, this.length);
      this.length += code.length;
    }
    return this;
  }

  private grow(more: number): void {
    const larger = new Uint8Array(2 * this.bytes.length + more);
    larger.set(this.bytes);
    this.bytes = larger;
  }

  finish(): Uint8Array<ArrayBuffer> {
    return this.bytes.slice(0, this.length);
  }
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];

function sized(code: Code): Code {
  const bytes = new Bytes().add(code).finish();
  return [unsigned(bytes.length), bytes];
}

const text = (name: string): Code => sized(new TextEncoder().encode(name));
const typeList = (types: readonly WasmType[]): Code => list(types.map((type) => TYPES[type]));
const section = (id: number, items: readonly Code[]): Code => (items.length > 0 ? [id, sized(list(items))] : []);

const END = 0x0b;
const KINDS = { function: 0, memory: 2, global: 3 } as const;
const SECTIONS = { custom: 0, type: 1, import: 2, function: 3, memory: 5, global: 6, export: 7, code: 10, data: 11 };

export interface WasmFunction {
  /** For profilers. If it is `exported`, that is under this name. */
  readonly name: string;
  readonly exported?: boolean;
  readonly parameters: readonly WasmType[];
  readonly results: readonly WasmType[];
  readonly locals: readonly WasmType[];
  readonly body: Code;
}

export interface WasmModule {
  readonly functions: readonly WasmFunction[];
  /** The pages of a memory of its own, which it exports. Without them it imports a shared one, as `host.memory`. */
  readonly pages?: number;
  /** The names in `host` of its first globals. All globals are of type i32. */
  readonly imports?: readonly string[];
  /** The others. Those with a name are constant and exported. */
  readonly globals?: readonly { readonly value: number; readonly name?: string }[];
  readonly data?: { readonly address: Code; readonly bytes: Uint8Array };
}

export function assemble({ functions, pages, imports = [], globals = [], data }: WasmModule): Uint8Array<ArrayBuffer> {
  const sharedLimits = [3, 0, unsigned(MOST_PAGES)];
  const exported = (name: string, kind: keyof typeof KINDS, index: number): Code[] => [
    [text(name), KINDS[kind], unsigned(index)],
  ];
  const sections = [
    section(
      SECTIONS.type,
      functions.map(({ parameters, results }) => [0x60, typeList(parameters), typeList(results)]),
    ),
    section(SECTIONS.import, [
      ...(pages === undefined ? [[text('host'), text('memory'), KINDS.memory, sharedLimits]] : []),
      ...imports.map((name) => [text('host'), text(name), KINDS.global, TYPES.i32, 0]),
    ]),
    section(
      SECTIONS.function,
      functions.map((_, i) => unsigned(i)),
    ),
    section(SECTIONS.memory, pages === undefined ? [] : [[0, unsigned(pages)]]),
    section(
      SECTIONS.global,
      globals.map(({ value, name }) => [TYPES.i32, name ? 0 : 1, 0x41, signed(value), END]),
    ),
    section(SECTIONS.export, [
      ...(pages === undefined ? [] : exported('memory', 'memory', 0)),
      ...globals.flatMap(({ name }, i) => (name ? exported(name, 'global', imports.length + i) : [])),
      ...functions.flatMap((each, i) => (each.exported ? exported(each.name, 'function', i) : [])),
    ]),
    section(
      SECTIONS.code,
      functions.map(({ locals, body }) => sized([list(locals.map((type) => [1, TYPES[type]])), body, END])),
    ),
    section(SECTIONS.data, data ? [[0, data.address, END, sized(data.bytes)]] : []),
    [
      SECTIONS.custom,
      sized([
        text('name'),
        section(
          1,
          functions.map(({ name }, i) => [unsigned(i), text(name)]),
        ),
      ]),
    ],
  ];
  const [magic, version] = [new TextEncoder().encode('\0asm'), [1, 0, 0, 0]];
  return new Bytes().add([magic, version, sections]).finish();
}
