import { fail, InputError } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { compileExpression, type Graph, partAt } from '../../mdl/graph.js';
import { type CompiledMaterial, compileMaterial, textArgument } from '../../mdl/material.js';
import { COLOR } from '../../mdl/types.js';
import type { Transaction } from '../database/database.js';
import { Gaps, Messages } from '../exchange/messages.js';
import { type CallOptions, Calls, type Substitute } from './calls.js';

export interface MaterialOptions extends CallOptions {
  /** Arguments as MDL text, by `material.parameter`, or by `parameter` for every material that has it. */
  readonly set?: ReadonlyMap<string, string>;
  /** Materials that take the place of the file's. */
  readonly materials?: ReadonlyMap<string, CompiledMaterial>;
  /** A material whose module is missing or broken gives way to its fallback. */
  readonly allowMissing?: boolean;
  /** Takes the faults of the materials, which are then not thrown. */
  readonly gaps?: Gaps;
}

/** What has no material gets this one. */
export const MATTE = '::mdltrace::defaults::matte';

/** Compiles every material of a database, so that a fault in one shows even where nothing uses it yet. */
export class Materials {
  readonly calls: Calls;
  private readonly compiled = new Map<string | undefined, CompiledMaterial>();
  private readonly settable = new Set<string>();
  private readonly gaps: Gaps;
  private readonly messages: Messages;

  constructor(
    private readonly transaction: Transaction,
    private readonly options: MaterialOptions,
  ) {
    this.calls = new Calls(transaction, options);
    this.gaps = options.gaps ?? new Gaps();
    this.messages = new Messages(options.report);
    const names = transaction.names('material');
    const fallbacks = new Set(names.map((name) => transaction.access(name, 'material').fallback));
    for (const name of names) if (!fallbacks.has(name)) this.get(name);
    if (!options.gaps) this.gaps.check();
    for (const key of (this.gaps.isEmpty && options.set?.keys()) || []) {
      if (!this.settable.has(key))
        fail(`--set: no material of the scene has a parameter '${key}'${didYouMean(key, this.settable)}`);
    }
  }

  get(name: string | undefined): CompiledMaterial {
    const material =
      this.compiled.get(name) ??
      (name === undefined ? compileMaterial(this.calls.libraryFor({}), MATTE) : this.compileOrReplace(name));
    this.compiled.set(name, material);
    return material;
  }

  private compileOrReplace(name: string): CompiledMaterial {
    try {
      return this.compile(name);
    } catch (error) {
      if (!(error instanceof InputError) || error.message.startsWith('--set')) throw error;
      const { fallback, lenient = false, label = name } = this.transaction.access(name, 'material');
      const [{ message, at }] = error.diagnostics;
      if (this.options.allowMissing && fallback !== undefined) {
        this.messages.warn('missing-material', `the material '${label}' gives way to a simpler one: ${message}`, at);
        return this.get(fallback);
      }
      this.gaps.add(error.diagnostics, lenient || fallback !== undefined);
      return this.get(undefined);
    }
  }

  private compile(name: string): CompiledMaterial {
    const { label = name, mdl = label, at, locate } = this.transaction.access(name, 'material');
    const given = this.options.materials?.get(label);
    if (given) return given;
    const substitute: Substitute = (parameter, library) => {
      const keys = [`${label}.${parameter}`, parameter];
      for (const key of keys) this.settable.add(key);
      const key = keys.find((each) => this.options.set?.has(each));
      return key === undefined
        ? undefined
        : textArgument(library, `--set ${key}`, this.options.set?.get(key) as string);
    };
    const call = this.calls.build(name, substitute);
    if (call.type.name !== 'material')
      fail(`'${mdl}' is not a material: it gives ${call.type.name}`, locate?.(['mdl'], false) ?? at);
    return { name: label, graph: compileExpression(call), call };
  }

  /** The color of an environment. */
  sky(name: string): Graph {
    const graph = compileExpression(this.calls.call(name));
    const { type } = graph;
    if (type.kind === 'struct' && type.fields.some((field) => field.name === 'tint' && field.type === COLOR))
      return partAt(graph, 'tint');
    const { at } = this.transaction.access(name);
    return type === COLOR
      ? graph
      : fail(`an environment gives a color or a base::texture_return, not ${type.name}`, at);
  }
}
