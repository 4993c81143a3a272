import { standardAnnotation } from '../api/annotations.js';
import type { Call } from '../api/call.js';
import { Operand, Resource, type Value } from '../api/operands.js';
import { shortestFloat } from '../mdl/print/constants.js';
import type { Annotation, Parameter } from '../mdl/tree.js';
import { INT, scalarOf, type Type } from '../mdl/types.js';
import type { Control, Plain } from './state.js';

// Controls from a material's parameters and their annotations.

export function textOf(annotations: readonly Annotation[], name: string): string | undefined {
  return standardAnnotation(annotations, name)?.[0]?.value as string | undefined;
}

export function rangeOf({ annotations, type }: Parameter, name: string): [number, number][] | undefined {
  const ends = standardAnnotation(annotations, name)?.map(({ value }) => [value].flat() as number[]);
  const length = type.kind === 'vector' || type.kind === 'color' ? type.size : 1;
  const end = (values: number[], i: number): number => shortestFloat(values[i] ?? values[0]);
  return ends && Array.from({ length }, (_, i) => [end(ends[0], i), end(ends[1], i)]);
}

function kindOf(type: Type, value: Value): Control['kind'] {
  if ([value].flat().some((part) => part instanceof Operand)) return 'fixed';
  if (type.kind === 'scalar') return type.name === 'bool' ? 'switch' : 'number';
  if (type.kind === 'vector' && type.element.name !== 'bool') return 'vector';
  return type.kind === 'enum' ? 'choice' : type.kind === 'string' ? 'text' : type.kind === 'color' ? 'color' : 'fixed';
}

function describe(value: Value): string {
  if (value instanceof Resource) return value.path || 'none';
  if (value instanceof Operand || typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `[${value.map(describe).join(', ')}]`;
  return `{ ${Object.entries(value)
    .map(([name, part]) => `${name}: ${describe(part as Value)}`)
    .join(', ')} }`;
}

function controlOf(call: Call, parameter: Parameter, edited: boolean): Control {
  const { name, type, annotations } = parameter;
  const value = call.get(name);
  const kind = kindOf(type, value);
  const hard = rangeOf(parameter, 'hard_range');
  return {
    name,
    label: textOf(annotations, 'display_name') ?? name,
    description: textOf(annotations, 'description') ?? '',
    groups: (standardAnnotation(annotations, 'in_group') ?? []).flatMap((arg) =>
      typeof arg.value === 'string' ? arg.value : [],
    ),
    kind,
    value: kind === 'fixed' ? describe(value).slice(0, 300) : (value as Plain),
    enabled: call.isEnabled(name),
    edited,
    whole: scalarOf(type) === INT,
    choices: (type.kind === 'enum' ? type.values : []).map((each) => ({
      name: each.name,
      label: textOf(each.annotations, 'display_name') ?? each.name,
    })),
    soft: rangeOf(parameter, 'soft_range') ?? hard,
    hard,
  };
}

/** Those with `ui_order` come first, in that order. */
export function controlsOf(call: Call, edited: (name: string) => boolean): Control[] {
  const order = ({ annotations }: Parameter): number =>
    (standardAnnotation(annotations, 'ui_order')?.[0].value as number | undefined) ?? Number.MAX_SAFE_INTEGER;
  return call.definition.current.parameters
    .filter(({ annotations }) => !standardAnnotation(annotations, 'hidden'))
    .sort((a, b) => order(a) - order(b))
    .map((parameter) => controlOf(call, parameter, edited(parameter.name)));
}
