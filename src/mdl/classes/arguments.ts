import type { Span } from '../../io/diagnostics.js';
import { type Graph, reachableFrom } from '../graph.js';
import { loadBuiltin } from '../modules/builtins.js';
import type { Constant, FunctionDefinition } from '../tree.js';
import { INT, type Type } from '../types.js';

/** A value that a class-compiled graph reads from its argument block. */
export interface ClassParameter {
  /** A parameter's name, or a path such as `tint.color1` into an attached call. */
  readonly name: string;
  readonly type: Type;
  /** Where it starts in the block, which has a 32-bit word for each scalar, two for a double, four for a resource. */
  readonly word: number;
  readonly value: Constant;
}

export function wordsOf(type: Type): number {
  if (type.kind === 'struct') return type.fields.reduce((sum, field) => sum + wordsOf(field.type), 0);
  if ('element' in type) return (type.size as number) * wordsOf(type.element);
  return type.kind === 'resource' ? 4 : type.name === 'double' ? 2 : 1;
}

/** The words of a block, in whole rows of four. */
export function blockWords(parameters: readonly ClassParameter[]): number {
  const last = parameters.at(-1);
  return last ? 4 * Math.ceil((last.word + wordsOf(last.type)) / 4) : 0;
}

/** Whether values of the type mostly choose between pieces of code. */
export function isSwitch(type: Type): boolean {
  return type.name === 'bool' || type.kind === 'enum' || type.kind === 'string';
}

const readers = new WeakMap<Type, FunctionDefinition>();

function readerOf(returnType: Type): FunctionDefinition {
  const [model] = loadBuiltin('::mdltrace::shading').functions.get('argument') as readonly FunctionDefinition[];
  const reader = readers.get(returnType) ?? { ...model, returnType };
  readers.set(returnType, reader);
  return reader;
}

/** Lays out a block, and makes the nodes that read it. */
export class BlockBuilder {
  readonly parameters: ClassParameter[] = [];
  private words = 0;

  add(name: string, type: Type, value: Constant, span: Span): Graph {
    const word = this.words;
    this.parameters.push({ name, type, word, value });
    this.words += wordsOf(type);
    return {
      kind: 'call',
      type,
      span,
      callee: readerOf(type),
      args: [{ kind: 'constant', type: INT, span, value: word }],
    };
  }
}

/** The parameters that a graph, or a part of one, reads. */
export function parametersReadBy(graph: Graph, parameters: readonly ClassParameter[]): ClassParameter[] {
  const words = [...reachableFrom(graph)].flatMap((node) =>
    node.kind === 'call' && node.callee.intrinsic === 'argument' ? [(node.args[0] as { value: Constant }).value] : [],
  );
  return parameters.filter(({ word }) => words.includes(word));
}
