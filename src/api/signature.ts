import { constructStruct, NOWHERE } from '../mdl/builders.js';
import type { CheckedDefinition, Unit } from '../mdl/checked.js';
import type { Annotation, Expression, Parameter } from '../mdl/tree.js';
import type { DeferredSize, StructType, Type } from '../mdl/types.js';
import { isDeferred, withSizes } from '../mdl/types.js';
import { refuse } from './errors.js';

/** A function, a material or a struct's constructor, in one state of its module. */
export interface Signature {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly returnType: Type;
  readonly annotations: readonly Annotation[];
  readonly exported: boolean;
  /** Absent for a constructor. */
  readonly callee?: CheckedDefinition;
}

export function signatureOf(callee: CheckedDefinition): Signature {
  const { name, parameters, returnType, annotations, exported } = callee;
  return { name, parameters, returnType, annotations, exported, callee };
}

function constructorOf(type: StructType, name: string, exported: boolean): Signature {
  return { name, parameters: type.fields, returnType: type, annotations: type.annotations, exported };
}

/** What can be called by a name in a module. The overloads that the newest version lacks come last. */
export function signaturesIn(unit: Unit, name: string): Signature[] {
  const binding = unit.scope.names.get(name);
  if (!binding || (binding.imported && !binding.exported)) return [];
  const entity = binding.entity();
  if (entity.kind === 'function')
    return entity.list.toSorted((a, b) => Number(a.superseded) - Number(b.superseded)).map(signatureOf);
  return entity.kind === 'type' && entity.type.kind === 'struct'
    ? [constructorOf(entity.type, name, !!binding.exported)]
    : [];
}

export function parameterTypesOf({ parameters }: Signature): string[] {
  return parameters.map(({ type }) => type.name);
}

/** The expression of a call. `undefined` stands for a default. */
export function applySignature(signature: Signature, args: readonly (Expression | undefined)[]): Expression {
  const { callee, returnType, parameters, name } = signature;
  if (!callee) return constructStruct(returnType as StructType, args, NOWHERE);
  const sizes = new Map<DeferredSize, number | DeferredSize>();
  for (const [i, { type, initializer, name: parameter }] of parameters.entries()) {
    if (!isDeferred(type)) continue;
    const given = (args[i] ?? initializer)?.type;
    if (given?.kind !== 'array' || given.size === type.size) continue;
    const size = sizes.get(type.size) ?? given.size;
    if (size !== given.size)
      refuse('wrong-type', `the argument '${parameter}' of ${name} must have ${size} elements, as the one before has`);
    sizes.set(type.size, size);
  }
  return { kind: 'call', type: withSizes(returnType, sizes), callee, args, span: callee.span };
}
