import { loadBuiltin } from '../../mdl/modules/builtins.js';
import type { FunctionDefinition } from '../../mdl/tree.js';
import type { StructType, Type } from '../../mdl/types.js';
import type { Value } from '../ir/ir.js';
import { BLACK, Closure, type Data, isValue, leavesOf, partsOf } from '../lower/data.js';
import type { Frame } from '../lower/frame.js';
import { type DataRecord, locate, type Method } from './records.js';
import type { Inputs } from './state.js';
import type { Port } from './unit.js';

export type Outputs = readonly (readonly [Port, Value])[];

export function overloadsOf(module: string, name: string): readonly FunctionDefinition[] {
  return loadBuiltin(`::mdltrace::${module}`).functions.get(name) ?? [];
}

const GLOSSY = /::(backscattering|measured|microfacet|microflake|multiscatter|sheen|specular)$/;

/** A tree of BSDFs in which only the diffuse lobes have a value. */
function diffusePart(data: Data): Data {
  if (isValue(data)) return data;
  if (!(data instanceof Closure)) return data.map(diffusePart);
  const { maker, parts } = data;
  const glossy = typeof maker !== 'string' && 'module' in maker && GLOSSY.test(maker.module.name);
  return glossy
    ? new Closure(overloadsOf('bsdfs::muted', 'mute')[0], [data])
    : new Closure(maker, parts.map(diffusePart));
}

export interface Distribution {
  readonly type: Type;
  readonly df: Data;
  /** The struct of that name in ::mdltrace::exported. */
  readonly setting: Data;
}

/** Calls a method of ::mdltrace::exported on the fields of its record. An EDF's `auxiliary` has nothing to give. */
export function lowerMethod(
  frame: Frame,
  inputs: Inputs,
  method: Method,
  record: DataRecord,
  { type, df, setting }: Distribution,
): Outputs {
  const definition = overloadsOf('exported', method).find(({ parameters }) => parameters[0].type === type);
  if (!definition) return [];
  const args = definition.parameters.map(({ name }): Data => {
    if (name === 'df') return df;
    if (name === 'diffuse') return type.name === 'bsdf' ? diffusePart(df) : BLACK;
    return name === 's' ? setting : inputs.field('data', locate(record, name, false).field);
  });
  const result = partsOf(frame.lowering.callBody(frame, definition, args));
  return (definition.returnType as StructType).fields.flatMap(({ name }, i) =>
    leavesOf(result[i]).map((value, component): [Port, Value] => [
      { record: 'data', field: name.replace(/_$/, ''), component },
      value,
    ]),
  );
}
