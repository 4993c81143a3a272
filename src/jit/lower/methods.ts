import { fail } from '../../io/diagnostics.js';
import type { FunctionDefinition } from '../../mdl/tree.js';
import type { Type } from '../../mdl/types.js';

type Signature = Pick<FunctionDefinition, 'name' | 'parameters' | 'returnType'>;

function sameButForSize(a: Type, b: Type): boolean {
  return a === b || (a.kind === 'array' && b.kind === 'array' && a.element === b.element);
}

/** A distribution's own method takes its constructor's parameters in place of the distribution. */
function signatureFor(maker: FunctionDefinition, { name, parameters, returnType }: FunctionDefinition): Signature {
  return { name, parameters: [...maker.parameters, ...parameters.slice(1)], returnType };
}

function hasSignature({ parameters, returnType }: FunctionDefinition, wanted: Signature): boolean {
  return (
    sameButForSize(returnType, wanted.returnType) &&
    parameters.length === wanted.parameters.length &&
    parameters.every(({ type }, i) => sameButForSize(type, wanted.parameters[i].type))
  );
}

function printSignature({ name, parameters, returnType }: Signature): string {
  return `${returnType.name} ${name}(${parameters.map(({ type }) => type.name).join(', ')})`;
}

/**
 * The function that implements a `dispatch` method for the distributions that `maker` constructs, if there is one.
 * A function of the method's name that serves no constructor of the module is an error: the method's default would
 * run in its place, and the material would silently be black.
 */
export function findMethod(maker: FunctionDefinition, method: FunctionDefinition): FunctionDefinition | undefined {
  const { functions } = maker.module;
  const candidates = functions.get(method.name) ?? [];
  const wanted = signatureFor(maker, method);
  const own = candidates.find((candidate) => hasSignature(candidate, wanted));
  if (own || candidates.length === 0) return own;

  const makers = [...functions.values()].flat().filter(({ intrinsic }) => intrinsic === 'distribution');
  const stray = candidates.find((each) => !makers.some((other) => hasSignature(each, signatureFor(other, method))));
  if (stray) {
    fail(`the ${maker.returnType.name} method '${method.name}' has the wrong signature`, stray.span, [
      `It is:      ${printSignature(stray)}`,
      `It must be: ${printSignature(wanted)}`,
    ]);
  }
  return undefined;
}
