import { type Graph, partAt } from '../../../mdl/graph.js';
import { COLOR, FLOAT, isDeclarative } from '../../../mdl/types.js';
import { childrenOf } from '../../../mdl/walk.js';

function isAll(graph: Graph | undefined, value: number): boolean {
  return graph?.kind === 'constant' && [graph.value].flat().every((x) => x === value);
}

/** What a node of a distribution is made of, without the parts that a constant weight turns off. */
function partsInUse(node: Graph): Graph[] {
  const parts = childrenOf(node) as Graph[];
  const members = node.kind === 'call' ? node.callee.parameters : node.type.kind === 'struct' ? node.type.fields : [];
  const weight = parts[members.findIndex(({ name }) => name === 'weight')];
  const covers = node.kind === 'call' && node.callee.name.endsWith('weighted_layer') && isAll(weight, 1);
  return parts.filter((_, i) => (members[i]?.name === 'base' ? !covers : !isAll(weight, 0)));
}

/**
 * The sum of the floats and colors that a material gives its BSDFs. They clamp these, which would turn a NaN into
 * black without a word, so the tracer watches the sum.
 */
export function sumOfInputs(material: Graph): Graph {
  const { span } = material;
  const nodes = new Set(['surface', 'backface'].map((side) => partAt(material, `${side}.scattering`)));
  for (const node of nodes) if (isDeclarative(node.type)) for (const part of partsInUse(node)) nodes.add(part);
  const terms = [...nodes].filter(({ type }) => type === FLOAT || type === COLOR);
  const sum = (all: readonly Graph[]): Graph => {
    if (all.length === 0) return { kind: 'constant', type: COLOR, span, value: [0, 0, 0] };
    if (all.length === 1) return { kind: 'convert', type: COLOR, span, operand: all[0] };
    const half = all.length >> 1;
    return {
      kind: 'binary',
      type: COLOR,
      span,
      operator: '+',
      left: sum(all.slice(0, half)),
      right: sum(all.slice(half)),
    };
  };
  return sum(terms);
}
