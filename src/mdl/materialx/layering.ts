// MaterialX's `layer` node. MDL layers a lobe as it makes it, so the base is handed down to the lobes of the top.
import type { Nodes } from './nodes.js';
import { type CallTerm, literal, type Term, TYPE_NAMES } from './terms.js';

const CLOSURE = TYPE_NAMES.get('BSDF');

/** `base` with a film of MaterialX 1.38 on each of its lobes that can have one. */
function underFilm(nodes: Nodes, film: CallTerm, base: Term): Term {
  if (base.kind !== 'call' || base.type.name !== CLOSURE) return base;
  const inputs = {
    thinfilm_thickness: film.args.get('thickness') ?? literal('float', 550, film.at),
    thinfilm_ior: film.args.get('ior'),
  };
  const below = [...base.args].map(([name, arg]) => [name, underFilm(nodes, film, arg)] as const);
  return nodes.with(base, [...below, ...Object.entries(inputs)]);
}

/** `tint` is the product of the factors around `top`, which do not dim the base. */
export function layered(nodes: Nodes, top: Term | undefined, base: Term, tint?: Term): Term {
  if (top?.kind !== 'call') return base;
  const { callee, args, at } = top;
  nodes.spend(at);
  const over = (name: string, below = base, factor = tint): Term => layered(nodes, args.get(name), below, factor);
  const times = (other?: Term): Term | undefined =>
    tint && other ? nodes.call('multiply', 'color', { in1: tint, in2: other }, at) : (tint ?? other);
  if (callee.name === 'thin_film_bsdf') return underFilm(nodes, top, base);
  if (callee.name === 'mix') return nodes.with(top, Object.entries({ fg: over('fg'), bg: over('bg') }));
  if (callee.name === 'add') return over('in1', over('in2'));
  if (callee.name === 'multiply') return over('in1', base, times(args.get('in2')));
  if (callee.parameters.some(({ name }) => name === 'base') && callee.name !== 'layer')
    return nodes.with(top, Object.entries({ base: over('base'), top_tint: times(args.get('top_tint')) }));
  // Any other lobe lets no light through to the base.
  return tint ? nodes.call('multiply', CLOSURE, { in1: top, in2: tint }, at) : top;
}
