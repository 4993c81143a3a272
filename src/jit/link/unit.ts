import type { ZodRawShape } from 'zod';
import type { Type } from '../../mdl/types.js';
import type { IrFunction, IrProgram } from '../ir/ir.js';
import type { Lowering } from '../lower/lowering.js';
import type { ArgumentBlock } from './argument-block.js';
import type { Settings } from './options.js';
import type { DataRecord } from './records.js';
import type { ResourceInfo } from './resources.js';

// What a link unit hands to a target: the IR of its exported functions, and where their scalars come from and go.

/** One scalar that crosses between the renderer and an exported function. */
export interface Port {
  /**
   * `state` is the shading state, and `data` the record of a distribution's method; records.ts has their fields.
   * `result` is an expression's value, its scalars counted in order. `text_results` counts floats.
   */
  readonly record: 'state' | 'data' | 'result' | 'text_results';
  /** Empty for `result` and `text_results`. */
  readonly field: string;
  /** Where the field points to an array: the texture space, or the row of a matrix. */
  readonly element?: number;
  readonly component: number;
  readonly derivative?: 'dx' | 'dy';
}

export type FunctionKind = 'environment' | 'expression' | 'init' | 'sample' | 'evaluate' | 'pdf' | 'auxiliary';

/**
 * Its code takes one parameter for each of `inputs`, and yields one value, which may be a constant, for each of
 * `outputs`. All inputs are read before any output is written.
 */
export interface UnitFunction {
  /** An identifier in C and in GLSL, unique in the unit. */
  readonly name: string;
  readonly kind: FunctionKind;
  readonly material: string;
  readonly path: string;
  /** Of the part at the path. */
  readonly type: Type;
  /** The name of the `init` that must run before it. */
  readonly init?: string;
  /** What a distribution's method reads and writes. */
  readonly data?: DataRecord;
  /** Its place among the unit's argument blocks, if it was class-compiled. */
  readonly argumentBlock?: number;
  readonly code: IrFunction;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

/**
 * Code may `load` from the buffers `arguments` (the function's argument block), `resources` (the data of the built-in
 * texture runtime) and `ro_data` (the read-only segment). With exceptions it may `store` to `exception`. Without the
 * built-in runtime it calls functions that are marked `external`.
 */
export interface LoweredUnit {
  readonly functions: readonly UnitFunction[];
  /** The expressions that get no function because of `compile_constants`. */
  readonly constants: readonly UnitFunction[];
  readonly argumentBlocks: readonly ArgumentBlock[];
  readonly resources: readonly ResourceInfo[];
  readonly strings: readonly { readonly id: number; readonly text: string }[];
  /** Its stages are the code of `functions`. */
  readonly program: IrProgram;
  readonly resourceData: Int32Array;
  readonly readOnlyData: Int32Array;
}

/** Turns IR into code. `Code` joins the result of `LinkUnit.build`. */
export interface Target<Shape extends ZodRawShape, Code extends { readonly code: string | Uint8Array }> {
  /** Its options besides those that all targets have, each with a default or optional. */
  readonly options: Shape;
  /** Adjusts how the unit is lowered. */
  prepare?(lowering: Lowering, options: Settings<Shape>): Promise<void>;
  /** Imports its emitter on first use. */
  emit(unit: LoweredUnit, options: Settings<Shape>): Promise<Code>;
}
