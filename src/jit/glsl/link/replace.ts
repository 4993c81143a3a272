import { fail } from '../../../io/diagnostics.js';
import { didYouMean } from '../../../io/suggest.js';
import type { FunctionDefinition } from '../../../mdl/tree.js';
import { isDeclarative, type Type } from '../../../mdl/types.js';
import { type IrFunction, newValue } from '../../ir/ir.js';
import { type Data, leavesOf, withLeaves } from '../../lower/data.js';
import type { Frame } from '../../lower/frame.js';
import type { Lowering } from '../../lower/lowering.js';
import type { GlslSettings } from './options.js';
import { derivedStateMode } from './state.js';

/** Only a function this small is inlined, so that the source keeps the structure of the MDL. The driver does the rest. */
const INLINE_SIZE = 24;

/** An MDL function that gets its value from the renderer. It takes and gives all the scalars of its signature. */
export interface Replacement extends IrFunction {
  readonly definition: FunctionDefinition;
  /** The renderer's function. One of the state has none. */
  readonly remapped?: string;
}

function hasFixedShape(type: Type): boolean {
  return !isDeclarative(type) && (type.kind !== 'array' || typeof type.size === 'number');
}

function declareReplacement(frame: Frame, definition: FunctionDefinition, remapped?: string): Replacement {
  const { name, parameters, returnType, span } = definition;
  const types = parameters.map(({ type }) => type);
  const unfit = [...types, returnType].find((type) => !hasFixedShape(type));
  if (unfit) fail(`'${name}' cannot be remapped, since GLSL has no type for '${unfit.name}'`, span);
  const scalars = (type: Type) => leavesOf(frame.zero(type)).map((leaf) => newValue(leaf.type));
  const body = { instructions: [], yields: scalars(returnType) };
  return { name, parameters: types.flatMap(scalars), body, effects: false, external: true, definition, remapped };
}

/** Turns the calls of remapped functions, and of the state functions that have a mode but no field, into external ones. */
export function prepareLowering(lowering: Lowering, settings: GlslSettings): void {
  const remaps = settings.glsl_remap_functions.map((entry) => {
    const [, module, name, to] = /^(.*)::(\w+)=(\w+)$/.exec(entry) as string[];
    return { module, name, to };
  });
  const remappedName = ({ module, name }: FunctionDefinition): string | undefined => {
    const own = remaps.filter((remap) => remap.module === module.name);
    const unknown = own.find((remap) => !module.functions.has(remap.name));
    if (!unknown) return own.find((remap) => remap.name === name)?.to;
    const hint = didYouMean(unknown.name, module.functions.keys());
    return fail(`glsl_remap_functions: ${module.name} has no function '${unknown.name}'${hint}`);
  };

  const replacements = new Map<FunctionDefinition, Replacement>();
  lowering.inlineSize = INLINE_SIZE;
  lowering.replace = (frame, definition, args): Data | undefined => {
    const remapped = remappedName(definition);
    const mode = definition.module.name === '::state' ? derivedStateMode(definition.name, settings) : undefined;
    if (!remapped && !mode) return undefined;
    if (!remapped && mode === 'zero') return frame.zero(definition.returnType);
    const callee = replacements.get(definition) ?? declareReplacement(frame, definition, remapped);
    replacements.set(definition, callee);
    const types = callee.body.yields.map(({ type }) => type);
    const results = frame.b.emit({ kind: 'call', callee, args: leavesOf(args) }, types);
    return withLeaves(frame.zero(definition.returnType), results);
  };
}
