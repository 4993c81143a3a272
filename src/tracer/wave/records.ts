// The host's view of records.mdl.
import type { Layout } from '../../jit/layout.js';
import { kernelConstant, kernelRecord } from './modules.js';

export const RECORDS = 'tracer/wave/records';

/** A material's number in the scene: the type `material_id`. */
export type MaterialId = number & { readonly meaning: 'material' };
/** Says which kernel runs for an item: the type `sort_key`. */
export type SortKey = number & { readonly meaning: 'key' };

export const surfaceKey = (kernel: number): SortKey => (2 * kernel) as SortKey;
export const mediumKey = (surface: SortKey): SortKey => (surface + 1) as SortKey;
export const kernelOfKey = (key: SortKey): number => key >> 1;
export const deadKey = (): SortKey => constant('KEY_DEAD') as SortKey;

export const constant = (name: string): number => kernelConstant(RECORDS, name);
export const record = (name: string): Layout => kernelRecord(RECORDS, name);
