// The trees of BSDFs that a target allows. Any subset of a shape counts as that shape.
import { type Graph, partAt } from '../../mdl/graph.js';
import { equals, isCallOf } from './algebra.js';
import { elementsOf, SCATTER_MODES } from './rules.js';
import { isShadingNormal } from './surface.js';

/** The paths of a tree's inputs, by names such as `diffuse_tint` and `coat_weight`. */
export type Inputs = Record<string, string>;

/** Gives the inputs of the tree at `path` if it has the shape. */
export type Shape = (node: Graph, path: string) => Inputs | undefined;

const black: Shape = (node) => (node.kind === 'constant' ? {} : undefined);
const nothing: Shape = () => undefined;

function anyOf(...shapes: Shape[]): Shape {
  return (node, path) => shapes.reduce<Inputs | undefined>((found, shape) => found ?? shape(node, path), undefined);
}

function joined(...parts: (Inputs | undefined)[]): Inputs | undefined {
  return parts.includes(undefined) ? undefined : Object.assign({}, ...parts);
}

function inputsOf(role: string, { callee }: Graph & { kind: 'call' }, path: string): Inputs {
  const values = callee.parameters.filter(({ type }) => ['scalar', 'color', 'vector'].includes(type.kind));
  return Object.fromEntries(values.map(({ name }) => [`${role}_${name}`, `${path}.${name}`]));
}

export function lobe(role: string, name: string, mode?: (typeof SCATTER_MODES)[number]): Shape {
  return (node, path) =>
    isCallOf(node, '::df', name) && (!mode || equals(partAt(node, 'mode'), SCATTER_MODES.indexOf(mode)))
      ? inputsOf(role, node, path)
      : undefined;
}

/** A layer, or its base or its top alone. Only with `ownNormal` may it turn the normal. */
export function layer(role: string, name: string, top: Shape, base: Shape = nothing, ownNormal = false): Shape {
  const whole: Shape = (node, path) => {
    if (!isCallOf(node, '::df', name) || !(ownNormal || isShadingNormal(partAt(node, 'normal')))) return undefined;
    const part = (shape: Shape, field: string): Inputs | undefined => shape(partAt(node, field), `${path}.${field}`);
    return joined(inputsOf(role, node, path), part(top, 'layer'), part(anyOf(base, black), 'base'));
  };
  return anyOf(base, top, whole);
}

/** A `normalized_mix` of some of the shapes in their order, or one of them alone. */
export function mix(shapes: Readonly<Record<string, Shape>>): Shape {
  const whole: Shape = (node, path) => {
    if (!isCallOf(node, '::df', 'normalized_mix')) return undefined;
    const open = Object.entries(shapes);
    const components = elementsOf(partAt(node, 'components')).map((element, i) => {
      const at = `${path}.components.${i}`;
      for (let next = open.shift(); next; next = open.shift()) {
        const inputs = next[1](partAt(element, 'component'), `${at}.component`);
        if (inputs) return { [`${next[0]}_weight`]: `${at}.weight`, ...inputs };
      }
      return undefined;
    });
    return components.length > 0 ? joined(...components) : undefined;
  };
  return anyOf(...Object.values(shapes), whole);
}
