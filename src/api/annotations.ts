import type { Annotation as Checked } from '../mdl/tree.js';
import type { Value } from './operands.js';
import { toValue } from './values.js';

export interface Annotation {
  /** In full, such as `::anno::hard_range`. */
  readonly name: string;
  readonly args: Readonly<Record<string, Value>>;
}

/** The marks of the kernel dialect, which have no module in their names, are left out. */
export function toAnnotations(annotations: readonly Checked[]): Annotation[] {
  return annotations
    .filter(({ name }) => name.startsWith('::'))
    .map(({ name, args }) => ({
      name,
      args: Object.fromEntries(args.map((arg) => [arg.name, toValue(arg.type, arg.value)])),
    }));
}

/** The arguments of a standard annotation, by its simple name. */
export function standardAnnotation(annotations: readonly Checked[], name: string): Checked['args'] | undefined {
  return annotations.find((annotation) => annotation.name === `::anno::${name}`)?.args;
}
