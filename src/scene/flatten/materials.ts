import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { compileExpression, type Graph, partAt } from '../../mdl/graph.js';
import { type CompiledMaterial, compileMaterial, textArgument } from '../../mdl/material.js';
import { COLOR } from '../../mdl/types.js';
import type { Transaction } from '../database/database.js';
import { type CallOptions, Calls, type Substitute } from './calls.js';

export interface MaterialOptions extends CallOptions {
  /** Arguments as MDL text, by `material.parameter`, or by `parameter` for every material that has it. */
  readonly set?: ReadonlyMap<string, string>;
  /** Materials that take the place of the file's. */
  readonly materials?: ReadonlyMap<string, CompiledMaterial>;
}

/** What has no material gets this one. */
export const MATTE = '::mdltrace::defaults::matte';

/** Compiles every material of a database, so that a fault in one shows even where nothing uses it yet. */
export class Materials {
  readonly calls: Calls;
  private readonly compiled = new Map<string | undefined, CompiledMaterial>();
  private readonly settable = new Set<string>();

  constructor(
    private readonly transaction: Transaction,
    private readonly options: MaterialOptions,
  ) {
    this.calls = new Calls(transaction, options);
    for (const name of transaction.names('material')) this.get(name);
    for (const key of options.set?.keys() ?? []) {
      if (!this.settable.has(key))
        fail(`--set: no material of the scene has a parameter '${key}'${didYouMean(key, this.settable)}`);
    }
  }

  get(name: string | undefined): CompiledMaterial {
    const material =
      this.compiled.get(name) ??
      (name === undefined ? compileMaterial(this.calls.libraryFor({}), MATTE) : this.compile(name));
    this.compiled.set(name, material);
    return material;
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
