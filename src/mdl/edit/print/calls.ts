import type { Definition } from '../../check/definition.js';
import { isIn } from '../../check/entities.js';
import { match } from '../../check/overloads.js';
import { isList } from '../../constant/operations.js';
import type { Constant, Expression, Parameter, Variable } from '../../tree.js';
import { childrenOf } from '../../walk.js';
import { substitute } from '../substitute.js';

// Which overload a call is written with, and which of its arguments are left out.

type Call = Expression & { kind: 'call' };

function isSameConstant(a: Constant, b: Constant): boolean {
  if (isList(a) && isList(b)) return a.length === b.length && a.every((part, i) => isSameConstant(part, b[i]));
  const invalid = (value: Constant): boolean => typeof value === 'object' && !!value && 'path' in value && !value.path;
  return Object.is(a, b) || (invalid(a) && invalid(b));
}

/** Whether an expression says the same as a default. One that reads a variable never does. */
export function isDefault(node: Expression | undefined, initializer: Expression | undefined): boolean {
  if (!node || !initializer) return false;
  if (node.type !== initializer.type) return false;
  if (initializer.kind === 'constant') {
    if (node.kind === 'constant') return isSameConstant(node.value, initializer.value);
    const parts = initializer.value as Constant[];
    const isPart = (part: Expression, i: number): boolean =>
      isDefault(part, { ...initializer, type: part.type, value: parts[i] });
    return node.kind === 'construct' && node.elements.every(isPart);
  }
  if (node.kind === 'call' && initializer.kind === 'call') {
    const same = (arg: Expression | undefined, i: number): boolean =>
      (!arg && !initializer.args[i]) || isDefault(arg, initializer.args[i] ?? node.callee.parameters[i].initializer);
    return node.callee === initializer.callee && node.args.every(same);
  }
  if (node.kind !== initializer.kind || (node.kind !== 'construct' && node.kind !== 'convert')) return false;
  const others = childrenOf(initializer) as Expression[];
  return childrenOf(node).every((child, i) => isDefault(child as Expression, others[i]));
}

export function overloadsOf({ module, name }: Definition, version: number): Definition[] {
  return (module.scope.names.get(name)?.overloads?.list ?? []).filter(({ versions }) => isIn(versions, version));
}

/** Every argument, with the defaults written out. */
function allArguments({ callee, args }: Call): Expression[] {
  const values = new Map<Variable, Expression>();
  return callee.parameters.map((parameter, i) => {
    const value = args[i] ?? substitute(parameter.initializer as Expression, (read) => values.get(read));
    values.set(parameter, value);
    return value;
  });
}

function isAmbiguous({ callee, args, span }: Call, version: number): boolean {
  const given = args.flatMap((value, i) => (value ? { name: { text: callee.parameters[i].name, span }, value } : []));
  const site = { name: callee.name, args: given, span };
  return overloadsOf(callee as Definition, version).some(
    (other) => other !== callee && typeof match(other, site) !== 'function',
  );
}

/** The call without the arguments that equal their defaults, if it still means the same overload. */
export function withoutDefaults(call: Call, version: number): Call {
  const args = call.args.map((arg, i) => (isDefault(arg, call.callee.parameters[i].initializer) ? undefined : arg));
  return isAmbiguous({ ...call, args }, version) ? call : { ...call, args };
}

/** The call that a superseded overload's body makes. An argument that was left out stays so. */
function succeed(call: Call): Call {
  const { callee, args } = call;
  const [{ value: next }] = (callee.body as NonNullable<typeof callee.body>).statements as readonly unknown[] as [
    { value: Call },
  ];
  const all = allArguments(call);
  const passed = next.args.map((arg, i) => {
    const { name, initializer } = next.callee.parameters[i];
    const from = arg?.kind === 'variable' ? callee.parameters.indexOf(arg.variable as Parameter) : -1;
    if (from >= 0 && !args[from] && initializer && callee.parameters[from].name === name) return undefined;
    const value = arg && substitute(arg, (read) => all[callee.parameters.indexOf(read as Parameter)]);
    return from < 0 && isDefault(value, initializer) ? undefined : value;
  });
  return { ...call, callee: next.callee, args: passed };
}

/** The call of an older overload, if it has a parameter for each argument that matters. */
function precede(call: Call, version: number): Call | undefined {
  const { parameters } = call.callee;
  const all = allArguments(call);
  for (const older of overloadsOf(call.callee as Definition, version)) {
    const slots = older.parameters.map(({ name, type }) =>
      parameters.findIndex((each) => each.name === name && each.type.name === type.name),
    );
    const lost = call.args.some((arg, i) => arg && !slots.includes(i) && !isDefault(arg, parameters[i].initializer));
    if (lost || slots.includes(-1) || older.returnType !== call.type) continue;
    return {
      ...call,
      callee: older,
      args: slots.map((slot, i) => (older.parameters[i].optional ? call.args[slot] : all[slot])),
    };
  }
  return undefined;
}

/** The same call through an overload that a version of MDL has; itself if there is none. */
export function inVersion(original: Call, version: number): Call {
  const { module, versions } = original.callee as Definition;
  if (!module.builtin) return original;
  let call = versions.removed <= version ? succeed(original) : original;
  if ((call.callee as Definition).versions.since > version) call = precede(call, version) ?? call;
  // Later versions have overloads for other distributions, which only the `base` argument tells apart.
  const unclear = module.name === '::df' && call.args.includes(undefined) && isAmbiguous(call, version);
  return unclear ? { ...call, args: allArguments(call) } : call;
}
