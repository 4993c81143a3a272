import { constant, declaration, defaultValue, invalid, reference, withBindings } from '../builders.js';
import { needsVersion } from '../syntax/parser.js';
import type { Expression } from '../tree.js';
import { type EnumType, GAMMAS, INT, type ResourceType, STRING } from '../types.js';
import { requireConstant, valueIfConstant } from './constants.js';
import { binary } from './operators.js';
import { arrange, type CallSite, type Formal, resolve } from './overloads.js';
import type { Scope } from './scope.js';

function parametersOf(scope: Scope, { name }: ResourceType): Formal[] {
  const parameters: Formal[] = [{ name: 'name', type: STRING, optional: false }];
  if (!name.startsWith('texture')) return parameters;
  const mode = scope.unit.surroundings.builtin('::tex').scope.find('gamma_mode')?.entity() as { type: EnumType };
  parameters.push({ name: 'gamma', type: mode.type, optional: true });
  if (name === 'texture_2d' || name === 'texture_3d')
    parameters.push({ name: 'selector', type: STRING, optional: true });
  return parameters;
}

/** `texture_2d("file", gamma, selector)` and its kin. The file is looked for at once, and read much later. */
export function constructResource(scope: Scope, type: ResourceType, site: CallSite): Expression {
  const { unit } = scope;
  const { span } = site;
  const chosen = resolve(scope, [{ name: type.name, parameters: parametersOf(scope, type) }], site);
  if (!chosen) return invalid(span);
  const [file, mode, channel] = arrange(scope, chosen, site.args) as [Expression, Expression?, Expression?];
  if (channel && unit.version < 7) return scope.error(needsVersion('a selector', 7, unit.version), channel.span);
  const path = requireConstant(scope, file, "a resource's file name");
  const selector = channel ? requireConstant(scope, channel, 'a selector') : '';
  if (typeof path !== 'string' || typeof selector !== 'string') return invalid(span);
  if (path === '') return defaultValue(type, span);

  const withGamma = (index: number): Expression => {
    const request = { kind: type.name, path, gamma: GAMMAS[index] ?? 'default', selector, span: file.span };
    const resource = unit.surroundings.resource(request, unit);
    unit.resources.add(resource);
    return constant(type, resource, span);
  };
  const known = mode ? valueIfConstant(scope, mode) : 0;
  if (!mode || known !== undefined) return withGamma(known as number);

  const variable = { name: 'gamma', type: mode.type };
  const choice = [2, 1].reduce((no, index): Expression => {
    const condition = binary(scope, '==', reference(variable, span), constant(INT, index, span), span);
    return { kind: 'conditional', type, condition, yes: withGamma(index), no, span };
  }, withGamma(0));
  return withBindings([declaration(variable, mode)], choice);
}
