import type { Definition } from '../check/definition.js';
import type { Expression, Variable } from '../tree.js';
import { isDeclarative, partOf } from '../types.js';
import { childrenOf } from '../walk.js';
import { givenFields } from './substitute.js';

// Uniform analysis of expressions whose parts may be shared (section 6.3 of the specification).

interface Slot {
  /** A parameter's or a field's name, or else a position. */
  readonly label: string;
  readonly node: Expression;
  /** Whether it must be uniform: always, only if the whole must, or never. */
  readonly uniform: 'always' | 'with the whole' | 'never';
  /** A default, whose inner workings are its module's affair. */
  readonly inherited?: boolean;
}

/** Whether a call's result is varying whatever its arguments are. */
export function isVaryingFunction(callee: Definition): boolean {
  const { returnFrequency } = callee.header;
  if (returnFrequency) return returnFrequency === 'varying';
  return callee.returnType.kind !== 'distribution' && callee.frequency === 'varying';
}

function isVarying(node: Expression): boolean {
  if (node.kind === 'variable') return node.variable.frequency === 'varying';
  return node.kind === 'call' && isVaryingFunction(node.callee as Definition);
}

/** The operands of a node. The defaults that a call relies on are among them. */
function slotsOf(node: Expression): Slot[] {
  const { type } = node;
  const fields = node.kind === 'construct' ? node.elements : node.kind === 'let' && givenFields(node);
  if (node.kind === 'call' || (fields && type.kind === 'struct')) {
    const members = node.kind === 'call' ? node.callee.parameters : type.kind === 'struct' ? type.fields : [];
    const fixed = node.kind === 'call' && (node.callee as Definition).header.returnFrequency === 'uniform';
    return members.map(({ name, frequency, initializer }, i) => {
      const given = node.kind === 'call' ? node.args[i] : (fields as Expression[])[i];
      const uniform = given && frequency === 'uniform' ? 'always' : fixed ? 'never' : 'with the whole';
      return { label: name, node: (given ?? initializer) as Expression, uniform, inherited: !given };
    });
  }
  const owner = node.kind === 'field' ? node.object.type : undefined;
  const fixed = node.kind === 'field' && owner?.kind === 'struct' && owner.fields[node.index].frequency === 'uniform';
  const chooser = node.kind === 'conditional' ? 0 : node.kind === 'index' ? 1 : -1;
  const operands =
    node.kind === 'let' ? [...node.bindings.map(({ initializer }) => initializer), node.body] : childrenOf(node);
  return operands.map((operand, i) => ({
    label: String(i),
    node: operand as Expression,
    uniform: i === chooser && isDeclarative(type) ? 'always' : fixed ? 'never' : 'with the whole',
  }));
}

const mustBeUniform = ({ uniform }: Slot, whole: boolean): boolean =>
  uniform === 'always' || (uniform === 'with the whole' && whole);

/** The nodes that must be uniform, each with a path to it. With `uniform` the root is one. */
function uniformNodes(root: Expression, uniform: boolean): Map<Expression, readonly string[]> {
  const strict = new Map<Expression, readonly string[]>();
  const loose = new Set<Expression>();
  const queue = [{ node: root, must: uniform, path: [] as string[] }];
  for (const { node, must, path } of queue) {
    if (strict.has(node) || (!must && loose.has(node))) continue;
    if (must) strict.set(node, path);
    else loose.add(node);
    for (const slot of slotsOf(node).filter(({ inherited }) => must || !inherited))
      queue.push({ node: slot.node, must: mustBeUniform(slot, must), path: [...path, slot.label] });
  }
  return strict;
}

/** The path to a node that is varying where it must be uniform. */
export function findViolation(root: Expression, uniform: boolean): readonly string[] | undefined {
  return [...uniformNodes(root, uniform)].find(([node]) => isVarying(node))?.[1];
}

/** Nothing if the path leads nowhere. */
export function isUniformPlace(root: Expression, path: readonly string[], uniform: boolean): boolean | undefined {
  if (path.length === 0) return uniform;
  const { type } = root;
  const [label, ...rest] = path;
  const members = root.kind === 'call' ? root.callee.parameters : type.kind === 'struct' ? type.fields : [];
  const declared = members.some(({ name, frequency }) => name === label && frequency === 'uniform');
  const slot = slotsOf(root).find((each) => each.label === label);
  if (slot) return isUniformPlace(slot.node, rest, declared || mustBeUniform(slot, uniform));
  if (root.kind !== 'constant' || !Array.isArray(root.value)) return undefined;
  const index = type.kind === 'struct' ? type.fields.findIndex(({ name }) => name === label) : Number(label);
  if (root.value[index] === undefined) return undefined;
  return isUniformPlace({ ...root, type: partOf(type, index), value: root.value[index] }, rest, declared || uniform);
}

/** The variables that reach a place which must be uniform. */
export function variablesNeededUniform(root: Expression, uniform: boolean): Set<Variable> {
  return new Set(
    [...uniformNodes(root, uniform).keys()].flatMap((node) => (node.kind === 'variable' ? node.variable : [])),
  );
}
