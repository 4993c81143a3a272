import { fail, type Span } from '../../io/diagnostics.js';
import type { IrFunction, IrType } from '../ir/ir.js';
import { BodyWriter } from './body.js';
import type { TableStore, WordBuffer } from './data.js';
import type { Language } from './language.js';
import { Names } from './names.js';
import { atom, type Formula, parenthesize } from './syntax.js';

/** What ends a loop that would not end by itself. */
export interface LoopGuard {
  /** The statement up to its body. */
  readonly head: string;
  /** A condition that is tested whenever the loop is about to repeat. */
  readonly exhausted: string;
}

export interface ShaderSettings {
  readonly language: Language;
  readonly tables: TableStore;
  /** Forbids the driver to rearrange arithmetic, where the language can. */
  readonly precise: boolean;
  buffer(name: string): WordBuffer;
  guard(loop: Span | undefined): LoopGuard;
  /** The body of an external function, in which `give` hands over the results. Without one it is only declared. */
  external?(
    code: IrFunction,
    inputs: readonly Formula[],
    give: (results: readonly Formula[]) => string[],
  ): string[] | undefined;
}

/** One source text. Functions, helpers, tables and buffers enter it when they are first used. */
export class Shader {
  readonly language: Language;
  readonly tables: TableStore;
  readonly precise: boolean;
  readonly names = new Names();
  readonly buffers = new Map<string, WordBuffer>();
  /** The functions that the user of the source has to define. */
  readonly prototypes = new Set<string>();
  hasLoops = false;
  private readonly declarations = new Set<string>();
  private readonly functions = new Map<IrFunction, string>();
  private readonly namesByText = new Map<string, string>();

  /** `subject` says in messages what is being written. */
  constructor(
    private readonly settings: ShaderSettings,
    public subject: string,
  ) {
    this.language = settings.language;
    this.tables = settings.tables;
    this.precise = settings.precise && this.language.has('precise arithmetic');
  }

  declare(text: string): void {
    this.declarations.add(text);
  }

  refuse(why: string): never {
    fail(`${this.subject}: ${why}`);
  }

  typeName(type: IrType): string {
    if (type === 'double') this.language.need('doubles', this.subject);
    return type;
  }

  buffer(name: string): WordBuffer {
    const buffer = this.buffers.get(name) ?? this.settings.buffer(name);
    this.buffers.set(name, buffer);
    return buffer;
  }

  guard(loop: Span | undefined): LoopGuard {
    this.hasLoops = true;
    return this.settings.guard(loop);
  }

  /** The name of a function. It returns a lone result, and has `out` parameters for several. */
  function(code: IrFunction): string {
    const name = this.functions.get(code) ?? this.define(code);
    this.functions.set(code, name);
    return name;
  }

  private define(code: IrFunction): string {
    const { name: wish, parameters, body } = code;
    const { yields } = body;
    const returns = yields.length === 1;
    const [locals, labels] = [new Names(), code.labels?.()];
    const inputs = new Map(parameters.map((value) => [value, atom(locals.local(labels?.get(value) ?? 'p'))]));
    const list = [
      ...[...inputs].map(([{ type }, { text }]) => `${this.typeName(type)} ${text}`),
      ...(returns ? [] : yields.map(({ type }, i) => `out ${this.typeName(type)} r${i}`)),
    ];
    const type = returns ? this.typeName(yields[0].type) : 'void';
    const give = (results: readonly Formula[]): string[] =>
      results.map(({ text }, i) => `${returns ? 'return' : `r${i} =`} ${text};`);

    const writer = new BodyWriter(this, body, inputs);
    const lines = code.external
      ? this.settings.external?.(code, [...inputs.values()], give)
      : writer.write(() => give(yields.map((value) => writer.operand(value))));
    if (!lines) {
      this.prototypes.add(`${type} ${wish}(${list.join(', ')});`);
      return wish;
    }
    const rest = `${parenthesize(list)} {\n${lines.join('\n')}\n}`;

    // Specialisations that differ only in what they ignore come out the same.
    const key = `${type} ${code.module} ${wish}${rest}`;
    const name = this.namesByText.get(key) ?? this.names.fresh(`mdl ${code.module?.split('::').at(-1) ?? ''} ${wish}`);
    this.namesByText.set(key, name);
    this.declare(`${type} ${name}${rest}`);
    return name;
  }

  /** `first` are declarations that all others may use. */
  source(first: readonly string[]): string {
    const buffers = [...this.buffers.values()].map(({ declaration }) => declaration);
    const parts = [
      this.language.header().join('\n'),
      ...first,
      [...this.prototypes].join('\n'),
      ...this.tables.declarations(),
      ...buffers,
      ...this.declarations,
    ];
    return `${parts.filter(Boolean).join('\n\n')}\n`;
  }
}
