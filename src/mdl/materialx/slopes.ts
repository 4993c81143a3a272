// Derivatives for `heighttonormal` and `bump`. MDL has none, so their input is computed again a small step away.
import type { Nodes } from './nodes.js';
import { type CallTerm, literal, type Term } from './terms.js';

/** A texel of a large texture. */
const STEP = 2 ** -11;

function steppedBy(nodes: Nodes, step: readonly number[]): (term: Term) => Term {
  const done = new Map<Term, Term>();
  const move = (term: Term): Term => {
    if (term.kind === 'field') return { ...term, whole: visit(term.whole) };
    if (term.kind !== 'call') return term;
    const { callee, type, at } = term;
    const by = literal('float2', step, at);
    if (callee.name === 'position') return nodes.support('stepped', { value: term, step: by }, at);
    if (
      /^texcoord/.test(callee.name) ||
      (/^(geompropvalue|UsdPrimvarReader)$/.test(callee.name) && type.name === 'float2')
    )
      return nodes.call(
        'add',
        type.name,
        { in1: term, in2: type.name === 'float2' ? by : literal('float3', [...step, 0], at) },
        at,
      );
    const args = [...explicit(nodes, term).args].map(([name, arg]) => [name, visit(arg)] as const);
    return args.every(([name, arg]) => arg === term.args.get(name)) ? term : nodes.with(term, args);
  };
  const visit = (term: Term): Term => {
    if (!done.has(term)) done.set(term, move(term));
    return done.get(term) as Term;
  };
  return visit;
}

/** A call with the coordinates and positions written out that it would read by default. */
function explicit(nodes: Nodes, call: CallTerm): CallTerm {
  const defaults = call.callee.parameters.flatMap(({ name, initializer }) => {
    const reads = initializer?.kind === 'call' ? initializer.callee.name : '';
    return /^(texcoord|position)$/.test(reads) && !call.args.has(name)
      ? [[name, nodes.call(reads, undefined, {}, call.at)] as const]
      : [];
  });
  return nodes.with(call, defaults);
}

/** Gives each parameter `X_du` and `X_dv` of a call the argument `X` as it is a step further along u or v. */
export function withSlopes(nodes: Nodes, call: Term): Term {
  if (call.kind !== 'call' || !call.callee.parameters.some(({ name }) => name.endsWith('_du'))) return call;
  const full = explicit(nodes, call);
  const steps = Object.entries({ du: steppedBy(nodes, [STEP, 0]), dv: steppedBy(nodes, [0, STEP]) });
  const slopes = ['in_', 'height', 'texcoord'].flatMap((name) => {
    const arg = full.args.get(name);
    return steps.map(([suffix, step]) => [`${name.replace(/_$/, '')}_${suffix}`, arg && step(arg)] as const);
  });
  return nodes.with(full, slopes);
}
