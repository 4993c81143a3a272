import type { Span } from '../../io/diagnostics.js';
import { compileExpression, describeConstant, type Graph } from '../graph.js';
import type { CompiledMaterial } from '../material.js';
import type { Constant, Resource } from '../tree.js';
import { INT, partOf, type Type } from '../types.js';
import { childrenOf, withChildren } from '../walk.js';
import { BlockBuilder, type ClassParameter, isSwitch } from './arguments.js';
import { argumentsOf } from './compile.js';
import { GraphShapes, groupBy } from './shapes.js';

// Finds materials that differ only in values, and gives them one graph. What they agree on stays folded in it.

export interface Family {
  readonly graph: Graph;
  readonly members: readonly { readonly material: CompiledMaterial; readonly parameters: readonly ClassParameter[] }[];
}

/** The four words of a resource; the second says how it is stored. */
type Describe = (resource: Resource) => readonly number[];

interface Candidate {
  readonly material: CompiledMaterial;
  /** What materials are compared by: the graph, or the unexpanded call if the graphs vary too much. */
  readonly form: Graph;
}

/** A family is split into groups that each need less code, but into at most this many. */
const MOST_SPLITS = 6;

/**
 * A larger family is split only by its switches. So many materials have zeros and ones all over, and a few splits by
 * those save almost no shading, while each adds a kernel to compile.
 */
const MOST_SPLIT_BY_NUMBERS = 32;

/** A resource's storage format selects code, so it is treated as an enum. */
const FORMAT: Type = { kind: 'enum', name: 'format', values: [], annotations: [] };

function partType(type: Type, i: number): Type {
  if (type.kind !== 'resource') return partOf(type, i);
  return i === 1 ? FORMAT : INT;
}

type Differing = (type: Type, values: readonly Constant[], span: Span) => Graph;

/** One graph for several of one shape. `differing` gives the node for a scalar, vector or matrix they disagree on. */
function merge(forms: readonly Graph[], describe: Describe, differing: Differing): Graph {
  const numbers = new GraphShapes(true);
  const merged = new Map<string, Graph>();
  const constants: Differing = (type, values, span) => {
    const first = describeConstant(values[0]);
    const same: Graph = { kind: 'constant', type, span, value: values[0] };
    if (values.every((value) => describeConstant(value) === first)) return same;
    if (!['struct', 'array', 'resource'].includes(type.kind)) return differing(type, values, span);
    const lists = values.map((value) =>
      type.kind === 'resource' ? describe(value as Resource) : (value as Constant[]),
    );
    const column = (i: number): Constant[] => lists.map((list) => list[i]);
    const elements = lists[0].map((_, i) => constants(partType(type, i), column(i), span));
    // Different resources can have equal descriptors. For example, all missing ones do.
    return elements.every(({ kind }) => kind === 'constant') ? same : { kind: 'construct', type, span, elements };
  };
  const combine = (nodes: readonly Graph[]): Graph => {
    const [first] = nodes;
    if (first.kind === 'constant') {
      const values = nodes.map((node) => (node as typeof first).value);
      return constants(first.type, values, first.span);
    }
    const rows = nodes.map(childrenOf) as Graph[][];
    const inputs = rows[0].map((input, i) => input && visit(rows.map((row) => row[i])));
    return withChildren(first, inputs);
  };
  const visit = (nodes: readonly Graph[]): Graph => {
    const shapes = nodes.map((node) => numbers.of(node));
    if (shapes.every((shape) => shape === shapes[0])) return nodes[0];
    const key = shapes.join();
    if (!merged.has(key)) merged.set(key, combine(nodes));
    return merged.get(key) as Graph;
  };
  return visit(forms);
}

/**
 * The part of a value that affects the generated code. For a bool, an enum or a string, that is the whole value. For a
 * number, it is whether it is 0, 1 or something else.
 */
function structureOf(type: Type, value: Constant): Constant {
  if (isSwitch(type)) return value;
  const scalars = [value as number[][]].flat(2);
  return scalars.every((scalar) => scalar === 0) ? 0 : scalars.every((scalar) => scalar === 1) ? 1 : 'other';
}

function split(kinds: readonly Candidate[][], describe: Describe): Candidate[][] {
  const candidates = kinds.flat();
  const columns: { type: Type; values: readonly Constant[] }[] = [];
  const forms = candidates.map(({ form }) => form);
  merge(forms, describe, (type, values, span) => {
    if (isSwitch(type) || candidates.length <= MOST_SPLIT_BY_NUMBERS) columns.push({ type, values });
    return { kind: 'constant', type, span, value: values[0] };
  });
  let next = 0;
  let groups = kinds.map((kind) => kind.map(() => next++));
  for (const { type, values } of columns.sort((a, b) => Number(isSwitch(b.type)) - Number(isSwitch(a.type)))) {
    const finer = groups.flatMap((group) => groupBy(group, (i) => structureOf(type, values[i])));
    if (finer.length <= MOST_SPLITS) groups = finer;
  }
  return groups.map((group) => group.map((i) => candidates[i]));
}

function familyOf(candidates: readonly Candidate[], describe: Describe): Family {
  const block = new BlockBuilder();
  const columns: (readonly Constant[])[] = [];
  const forms = candidates.map(({ form }) => form);
  const form = merge(forms, describe, (type, values, span) => {
    columns.push(values);
    return block.add(String(columns.length), type, values[0], span);
  });
  const members = candidates.map(({ material }, i) => ({
    material,
    parameters: block.parameters.map((parameter, k) => ({ ...parameter, value: columns[k][i] })),
  }));
  return { graph: columns.length > 0 ? compileExpression(form) : candidates[0].material.graph, members };
}

/** A material's call, before its arguments have chosen among the parts of its body. */
function callForm({ call, graph }: CompiledMaterial): Graph {
  if (call?.kind !== 'call') return graph;
  return { ...call, args: argumentsOf(call).map((arg) => arg && compileExpression(arg)) };
}

/** `kindOf` tells apart materials that must not be in one family, however alike they are. */
export function findFamilies(
  materials: readonly CompiledMaterial[],
  describe: Describe,
  kindOf: (material: CompiledMaterial) => unknown,
): Family[] {
  const [shapes, exact] = [new GraphShapes(false), new GraphShapes(true)];
  const instances = materials.filter(({ parameters }) => !parameters);
  const byDefinition = groupBy(instances, ({ call }) => (call?.kind === 'call' ? call.callee : undefined));
  // If the arguments expand one definition into many different graphs, group its materials by their calls instead.
  const candidates = byDefinition.flatMap((group) => {
    const diverse = new Set(group.map(({ graph }) => shapes.of(graph))).size > MOST_SPLITS;
    return group.map((material) => ({ material, form: diverse ? callForm(material) : material.graph }));
  });
  const found = groupBy(candidates, ({ form }) => shapes.of(form)).flatMap((alike) =>
    alike.length > 1
      ? split(
          groupBy(alike, ({ material }) => kindOf(material)),
          describe,
        )
      : [alike],
  );
  const classes = groupBy(
    materials.filter(({ parameters }) => parameters),
    ({ graph }) => exact.of(graph),
  );
  return [
    ...found.map((group) => familyOf(group, describe)),
    ...classes.map((group) => ({
      graph: group[0].graph,
      members: group.map((material) => ({ material, parameters: material.parameters ?? [] })),
    })),
  ];
}
