import { fail, InputError, type Span } from '../../io/diagnostics.js';
import { type Argument, callWith } from '../../mdl/material.js';
import { ModuleLibrary } from '../../mdl/modules/library.js';
import type { Expression, FunctionDefinition } from '../../mdl/tree.js';
import type { Transaction } from '../database/database.js';
import type { CallElement, TextureElement } from '../database/elements.js';
import { referencesOf } from '../database/references.js';
import { Finder, type FinderOptions } from '../exchange/finder.js';
import { Messages } from '../exchange/messages.js';
import { MAX_CALLS } from '../limits.js';
import { ArgumentReader, type Referents } from './arguments.js';
import { conformed } from './conform.js';

/** Its roots are searched after those of each call. */
export type CallOptions = FinderOptions;

/** Gives an argument that takes the place of the call's own. */
export type Substitute = (parameter: string, library: ModuleLibrary) => Argument | undefined;

/** Turns the calls of a database into checked MDL expressions. */
export class Calls implements Referents {
  private readonly libraries = new Map<string, ModuleLibrary>();
  private readonly built = new Map<string, Expression>();
  private readonly messages: Messages;
  private readonly finder: Finder;
  private readonly sizes = new Map<string, number>();

  constructor(
    private readonly transaction: Transaction,
    private readonly options: CallOptions = {},
  ) {
    this.messages = new Messages(options.report);
    this.finder = new Finder(options);
  }

  /** Each file has its own roots, so two included files may mean different modules by one name. */
  libraryFor({ searchPaths: own = [] }: Pick<CallElement, 'searchPaths'>): ModuleLibrary {
    const { searchPaths = [], report } = this.options;
    const key = own.join('\0');
    const library = this.libraries.get(key) ?? new ModuleLibrary({ searchPaths: [...own, ...searchPaths], report });
    this.libraries.set(key, library);
    return library;
  }

  texture(name: string): TextureElement {
    return this.transaction.access(name, 'texture');
  }

  locate(path: string, { file: from = '', searchPaths: folders }: CallElement, at: Span): string {
    return this.finder.find(path, { from, folders, at }) ?? this.finder.literal(path, from);
  }

  call(name: string): Expression {
    const expression = this.built.get(name) ?? this.build(name);
    this.built.set(name, expression);
    return expression;
  }

  /** The functions that a call may mean, the likeliest first. */
  overloadsOf(call: Pick<CallElement, 'mdl' | 'searchPaths' | 'locate'>): FunctionDefinition[] {
    const [, name = call.mdl ?? '', signature] = /^(.*::[^:(]+)\((.*)\)$/.exec(call.mdl ?? '') ?? [];
    const first = this.libraryFor(call).definition(name, call.locate?.(['mdl'], false));
    const all = [...new Set([first, ...(first.module.functions.get(first.name) ?? [])])].filter(
      (each) => each.exported,
    );
    const simple = (types: string): string => types.replace(/\s|[\w:]*::/g, '').replace(/\[\D*\]/g, '[]');
    const named = all.filter(
      ({ parameters }) =>
        signature !== undefined && simple(parameters.map(({ type }) => type.name).join()) === simple(signature),
    );
    return named.length > 0 ? named : all.length > 0 ? all : [first];
  }

  private sizeOf(name: string): number {
    const size =
      this.sizes.get(name) ??
      referencesOf(this.transaction.access(name)).reduce((sum, other) => sum + this.sizeOf(other), 1);
    this.sizes.set(name, size);
    return size;
  }

  build(name: string, substitute?: Substitute): Expression {
    const call = this.transaction.access(name, 'call', 'material');
    if (this.sizeOf(name) > MAX_CALLS) fail(`'${name}' has more than ${MAX_CALLS} calls once expanded`, call.at);
    try {
      return call.expression === undefined ? this.bind(call, substitute) : this.evaluate(call, call.expression);
    } catch (error) {
      if (!(error instanceof InputError) || call.locate) throw error;
      const note = `in the ${call.kind} '${call.label ?? name}'`;
      throw new InputError(
        error.diagnostics.map((each) => ({
          ...each,
          at:
            !each.at || (typeof each.at === 'object' && each.at.source.path === (call.file ?? 'call'))
              ? call.at
              : each.at,
          notes: [...(each.notes ?? []), note],
        })),
      );
    }
  }

  private evaluate(call: CallElement, text: string): Expression {
    const library = this.libraryFor(call);
    const scope = library.load(call.module ?? '::std', call.locate?.(['module'], false));
    const reader = new ArgumentReader(call, library, scope, this);
    const args = Object.entries(call.args ?? {}).map(
      ([key, value]) => [key, reader.read(undefined, value, ['args', key])] as const,
    );
    return reader.expression(undefined, text, ['expression'], new Map(args));
  }

  /** Of the overloads that take the arguments, the one that converts the fewest. */
  private bind(call: CallElement, substitute?: Substitute): Expression {
    const library = this.libraryFor(call);
    const overloads = this.overloadsOf(call);
    const given = Object.entries(call.args ?? {}).filter(([key]) => {
      if (!call.lenient || overloads.some(({ parameters }) => parameters.some(({ name }) => name === key))) return true;
      this.messages.warn(
        'skipped',
        `the input '${key}' is skipped: ${overloads[0].name} has no such parameter`,
        call.at,
      );
      return false;
    });
    const attempt = (callee: FunctionDefinition, inputs: typeof given): Expression | InputError => {
      const reader = new ArgumentReader(call, library, callee.module, this);
      const args = new Map<string, Argument>();
      for (const [key, value] of inputs)
        args.set(key, {
          at: reader.at(['args', key], true),
          build: ({ type }) => reader.read(type, call.lenient ? conformed(type, value) : value, ['args', key]),
        });
      for (const { name } of callee.parameters) {
        const other = substitute?.(name, library);
        if (other) args.set(name, other);
      }
      try {
        const span = reader.at(['mdl']);
        return { ...callWith(callee, args, span), span };
      } catch (error) {
        if (error instanceof InputError) return error;
        throw error;
      }
    };
    const attempts = overloads.map((callee) => attempt(callee, given));
    const conversions = (call: Expression): number =>
      call.kind === 'call'
        ? call.args.filter((arg) => arg?.kind === 'convert' || (arg?.kind === 'let' && arg.body.kind === 'convert'))
            .length
        : 0;
    const [best] = attempts
      .filter((each): each is Expression => !(each instanceof InputError))
      .sort((a, b) => conversions(a) - conversions(b));
    if (best) return best;
    if (!call.lenient) throw attempts[0];

    // A fault of a call that feeds this one is no mere input of the wrong type.
    for (const name of referencesOf({ ...call, fallback: undefined }))
      if (this.transaction.access(name).kind !== 'texture') this.call(name);
    const [callee] = overloads;
    const optional = (key: string): boolean =>
      callee.parameters.every(({ name, initializer }) => name !== key || initializer);
    const needed = given.filter(([key]) => !optional(key));
    const bare = attempt(callee, needed);
    if (bare instanceof InputError) throw bare;
    const fitting = given.filter((input) => {
      const alone = attempt(callee, [...needed, input]);
      if (alone instanceof InputError)
        this.messages.warn(
          'skipped',
          `the input '${input[0]}' of ${callee.name} is skipped: ${alone.diagnostics[0].message}`,
          call.at,
        );
      return !(alone instanceof InputError);
    });
    return attempt(callee, fitting) as Expression;
  }
}
