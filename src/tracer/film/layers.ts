import { type Layout, offsetOf, widthOf } from '../../jit/layout.js';

/** A layer of an image besides its radiance, alpha and error. */
export interface LayerDefinition {
  readonly name: string;
  readonly channels: readonly string[];
  /** Its field in the record `sample_layers` of film.mdl. */
  readonly field: string;
  /** A pixel has the mean of all its samples, the mean of those that met something, or the int of the first of those. */
  readonly value: 'mean' | 'mean of hits' | 'first';
}

export const RGB = ['R', 'G', 'B'];

const LAYERS: readonly LayerDefinition[] = [
  { name: 'albedo', channels: RGB, field: 'albedo', value: 'mean' },
  { name: 'normal', channels: ['X', 'Y', 'Z'], field: 'normal', value: 'mean' },
  { name: 'depth', channels: ['Z'], field: 'depth', value: 'mean of hits' },
  { name: 'object', channels: ['id'], field: 'id', value: 'first' },
];

/** A film has a number for each pixel and each word of the record, in the record's order. */
export interface LayerPlaces {
  readonly width: number;
  readonly alpha: number;
  readonly layers: readonly (LayerDefinition & { readonly offset: number })[];
}

export function placeLayers(record: Layout): LayerPlaces {
  const layers = LAYERS.map((layer) => ({ ...layer, offset: offsetOf(record, layer.field) }));
  return { width: widthOf(record), alpha: offsetOf(record, 'alpha'), layers };
}
