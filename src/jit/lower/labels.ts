import type { Type } from '../../mdl/types.js';
import type { Value } from '../ir/ir.js';
import { Closure, type Data, isValue, partsOf, unknownsOf } from './data.js';

/** Names the scalars of variables by their paths, such as `ray origin x`, for code that people read. */
export function labelScalars(
  values: readonly Data[],
  variables: readonly { name: string; type?: Type }[],
): Map<Value, string> {
  const labels = new Map<Value, string>();
  const visit = (data: Data, path: string, type?: Type): void => {
    if (isValue(data)) labels.set(data, path);
    else if (data instanceof Closure)
      for (const [i, value] of unknownsOf(data).entries()) labels.set(value, `${path} ${i}`);
    else if (type?.kind === 'struct')
      for (const [i, f] of type.fields.entries()) visit(data[i], `${path} ${f.name}`, f.type);
    else {
      const parts = partsOf(data);
      const isVector = type?.kind !== 'array' && parts.length <= 4 && parts.every(isValue);
      const element = type && 'element' in type ? type.element : undefined;
      for (const [i, part] of parts.entries()) visit(part, `${path} ${isVector ? 'xyzw'[i] : i}`, element);
    }
  };
  for (const [i, { name, type }] of variables.entries()) visit(values[i], name, type);
  return labels;
}
