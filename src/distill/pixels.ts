// How values of MDL become pixels.
import { fail } from '../io/diagnostics.js';
import type { Graph } from '../mdl/graph.js';
import { formula } from './reduce/algebra.js';

/** The names are the MDL SDK's. */
export type PixelType = 'Sint8' | 'Float32' | 'Float32<2>' | 'Float32<3>' | 'Float32<4>' | 'Rgb_fp';

interface Format {
  readonly pixelType: PixelType;
  readonly channels: 1 | 2 | 3 | 4;
  /** The value as a float4, filled up with zeros. */
  pack(x: Graph): Graph;
}

const scalar = (x: Graph): Graph => formula`float4(float(${x}), 0.0, 0.0, 0.0)`;
const triple = (x: Graph): Graph => formula`float4(float3(${x}).x, float3(${x}).y, float3(${x}).z, 0.0)`;

const FORMATS: Record<string, Format | undefined> = {
  bool: { pixelType: 'Sint8', channels: 1, pack: scalar },
  int: { pixelType: 'Float32', channels: 1, pack: scalar },
  float: { pixelType: 'Float32', channels: 1, pack: scalar },
  double: { pixelType: 'Float32', channels: 1, pack: scalar },
  float2: { pixelType: 'Float32<2>', channels: 2, pack: (x) => formula`float4(${x}.x, ${x}.y, 0.0, 0.0)` },
  float3: { pixelType: 'Float32<3>', channels: 3, pack: triple },
  float4: { pixelType: 'Float32<4>', channels: 4, pack: (x) => x },
  color: { pixelType: 'Rgb_fp', channels: 3, pack: triple },
};

export function formatOf({ type }: Graph, what = 'the expression'): Format {
  const known = `What can be baked: ${Object.keys(FORMATS).join(', ')}`;
  return FORMATS[type.name] ?? fail(`cannot bake ${what}, which is a ${type.name}`, undefined, [known]);
}

export const packed = (x: Graph): Graph => formatOf(x).pack(x);
