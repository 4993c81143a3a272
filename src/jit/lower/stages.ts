import { ModuleLibrary } from '../../mdl/modules/library.js';
import type { Constant, Expression, FunctionDefinition, Parameter } from '../../mdl/tree.js';
import { isDeclarative, type StructType, type Type } from '../../mdl/types.js';
import { Builder } from '../ir/builder.js';
import { type IrFunction, int, newValue, type Value } from '../ir/ir.js';
import { prune } from '../ir/prune.js';
import { type ResourceDescriber, zeroOf } from './constants.js';
import { Closure, type Data, leavesOf, mapLeaves, mapUnknowns, partsOf, unknownsOf, withLeaves } from './data.js';
import { lowerExpression } from './expressions.js';
import { Frame } from './frame.js';
import { Lowering } from './lowering.js';
import { fromWords, loadRow, toWords, wordTypesOf } from './words.js';

/** A function of a built-in module. The module is read only if the function is not found compiled. */
export interface BuiltinName {
  readonly builtin: string;
  readonly name: string;
}

export function definitionOf(given: Stage['definition']): FunctionDefinition {
  if (!('builtin' in given)) return given;
  return (new ModuleLibrary().builtin(given.builtin).functions.get(given.name) as FunctionDefinition[])[0];
}

/**
 * An MDL function to run on many items. Its parameters are bound by name: to `graphs`, to `constants`, `item` to
 * the item's index, a `uniform` one to the record at the start of a buffer, and any other to a stream.
 */
export interface Stage {
  readonly definition: FunctionDefinition | BuiltinName;
  /** Compiled graphs, for the `at_state` intrinsic. */
  readonly graphs?: Readonly<Record<string, Expression>>;
  readonly constants?: Readonly<Record<string, Constant>>;
  /** The stream that takes the result. Without it, each field of the result goes to the stream of its name. */
  readonly output?: string;
  /** Streams that are read and written at the place that the buffer `order` gives for the item. */
  readonly reordered?: readonly string[];
  /** Streams that keep each record in one piece, not in columns. That is much faster to read out of order. */
  readonly rows?: readonly string[];
  /** It runs once, with `start` and `end` bound to the range, and puts the lanes to its own use. It has no streams. */
  readonly team?: boolean;
}

function unknownOf(type: Type): Data {
  return mapLeaves(zeroOf(type), (leaf) => newValue(leaf.type));
}

/** Lowers the stages of one program. A stream is a buffer with a column of `stride` words for each scalar. */
export class StageLowering {
  /** The columns of each stream. */
  readonly widths: Record<string, number> = {};
  /** A stream that holds distributions takes their structure from the stage that writes it. */
  private readonly written = new Map<string, Data>();
  private readonly lowering: Lowering;

  constructor(
    resources: ResourceDescriber,
    private readonly stride: number,
  ) {
    this.lowering = new Lowering(resources);
  }

  fold(stage: Stage): Record<string, (number | undefined)[]> {
    const [definition, { graphs = {} }] = [definitionOf(stage.definition), stage];
    const args = definition.parameters.map(({ name, type }) =>
      name in graphs ? new Closure(graphs[name]) : unknownOf(type),
    );
    const result = this.lowering.callBody(new Frame(this.lowering, new Builder(), new Map()), definition, args);
    const { fields } = definition.returnType as StructType;
    return Object.fromEntries(
      fields.map(({ name }, i) => [name, leavesOf(partsOf(result)[i]).map((leaf) => leaf.constant)]),
    );
  }

  /** The scalars of a graph's value, where they are the same in every state. */
  foldGraph(graph: Expression, { fields }: StructType): (number | undefined)[] {
    const frame = new Frame(
      this.lowering,
      new Builder(),
      new Map(fields.map(({ name, type }) => [name, unknownOf(type)])),
    );
    frame.graph = new Map();
    return leavesOf(lowerExpression(frame, graph)).map((leaf) => leaf.constant);
  }

  lower(name: string, stage: Stage): IrFunction {
    const { graphs = {}, constants = {}, output, reordered = [], rows = [], team } = stage;
    const definition = definitionOf(stage.definition);
    const b = new Builder();
    const item = newValue('int');
    const given: Record<string, Value> = team ? { start: newValue('int'), end: newValue('int') } : { item };
    const placeIn = (stream: string): Value =>
      reordered.includes(stream)
        ? b.emit({ kind: 'load', buffer: 'order', column: true, args: [int(0)] }, ['int'])[0]
        : item;
    const rowOf = (stream: string, width: number): Value => b.op('mul', 'int', placeIn(stream), int(width));
    /** Where a column of a stream has the item's word. */
    const locate = (buffer: string, column: number): { buffer: string; column: boolean; args: Value[] } => {
      const start = int(column * this.stride);
      if (!reordered.includes(buffer)) return { buffer, column: true, args: [start] };
      return { buffer, column: false, args: [b.op('add', 'int', placeIn(buffer), start)] };
    };
    const loadColumn = (buffer: string, column: number, type: Value['type']): Value =>
      b.emit({ kind: 'load', ...locate(buffer, column) }, [type])[0];

    const read = (stream: string, type: Type): Data => {
      const shape = this.written.get(stream) ?? unknownOf(type);
      const unknowns = [...new Set(unknownsOf(shape))];
      const types = unknowns.map((leaf) => leaf.type);
      const wordTypes = wordTypesOf(types);
      const words = rows.includes(stream)
        ? loadRow(b, stream, rowOf(stream, wordTypes.length), wordTypes)
        : wordTypes.map((word, column) => loadColumn(stream, column, word));
      const values = new Map(fromWords(b, types, words).map((value, i) => [unknowns[i], value]));
      this.widths[stream] = words.length;
      return mapUnknowns(shape, (leaf) => values.get(leaf) as Value);
    };

    const write = (stream: string, type: Type, data: Data): void => {
      if (isDeclarative(type)) this.written.set(stream, data);
      const words = toWords(b, isDeclarative(type) ? [...new Set(unknownsOf(data))] : leavesOf(data));
      this.widths[stream] = words.length;
      if (rows.includes(stream)) {
        b.emit({ kind: 'store', buffer: stream, column: false, args: [rowOf(stream, words.length), ...words] }, []);
        return;
      }
      for (const [column, word] of words.entries()) {
        if (word === loadColumn(stream, column, word.type)) continue;
        const place = locate(stream, column);
        b.emit({ kind: 'store', ...place, args: [...place.args, word] }, []);
      }
    };

    const bind = ({ name, type, frequency }: Parameter): Data => {
      if (name in graphs) return new Closure(graphs[name]);
      if (name in constants) return this.lowering.constant(type, constants[name]);
      if (name in given) return given[name];
      if (frequency !== 'uniform') return read(name, type);
      const types = leavesOf(zeroOf(type)).map((leaf) => leaf.type);
      return withLeaves(zeroOf(type), loadRow(b, name, int(0), types));
    };

    const body = b.block(() => {
      const frame = new Frame(this.lowering, b, new Map());
      const result = this.lowering.callBody(frame, definition, definition.parameters.map(bind), true);
      if (team) return [];
      if (output) write(output, definition.returnType, result);
      else
        for (const [i, f] of (definition.returnType as StructType).fields.entries())
          write(f.name, f.type, partsOf(result)[i]);
      return [];
    });
    return { ...prune(name, [], body), parameters: Object.values(given) };
  }
}
