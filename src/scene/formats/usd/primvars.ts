import { copied, lasting } from '../../../io/slabs.js';
import type { Attribute } from '../../elements.js';
import { gather } from '../../geometry/parts.js';
import { widthOf } from './layer.js';
import type { Prim } from './prim.js';

export const PRIMVARS = 'primvars:';

export interface Primvar extends Attribute {
  /** Of the attribute. */
  readonly name: string;
  /** `constant`, `uniform` (by face or curve), `vertex`, `varying` or `faceVarying`. */
  readonly interpolation: string;
  readonly isUv: boolean;
}

/** An attribute with its indices applied. */
export function readPrimvar(prim: Prim, name: string, interpolation: string = 'constant'): Primvar | undefined {
  const type = prim.resolve(name)?.type ?? '';
  const components = widthOf(type);
  const numbers = components && prim.numbers(name);
  if (!numbers || numbers.length === 0 || Number(prim.propertyMeta(name, 'elementSize') ?? 1) !== 1) return undefined;
  if (numbers.length % components > 0) prim.fail(`expected tuples of ${components} numbers`, name);
  const plain = /^(u?int|bool|uchar)/.test(type)
    ? copied(numbers, Int32Array, lasting)
    : copied(numbers, Float32Array, lasting);
  for (let i = 0; i < plain.length; i++) if (!Number.isFinite(plain[i])) plain[i] = 0;
  const indices = prim.numbers(`${name}:indices`);
  if (indices?.some((index) => !(index < numbers.length / components)))
    prim.fail(`an index is beyond the ${numbers.length / components} values`, `${name}:indices`);
  return {
    name,
    components,
    // A negative index stands for a value that is not authored.
    values: indices?.length
      ? gather(
          plain,
          components,
          indices.map((index) => Math.max(index, 0)),
        )
      : plain,
    interpolation: String(prim.propertyMeta(name, 'interpolation') ?? interpolation),
    isUv: components === 2 && plain instanceof Float32Array,
  };
}

/** The prim's primvars of numbers, by their names without the prefix. Texture coordinates called `st` come first. */
export function readPrimvars(prim: Prim, wanted: (interpolation: string) => boolean): Map<string, Primvar> {
  const rank = (name: string): number =>
    name === `${PRIMVARS}st` ? 0 : prim.resolve(name)?.type.startsWith('texCoord') ? 1 : 2;
  const names = prim
    .propertyNames(PRIMVARS)
    .filter(
      (name) =>
        !/:indices$|:skel:/.test(name) && wanted(String(prim.propertyMeta(name, 'interpolation') ?? 'constant')),
    );
  return new Map(
    names
      .sort((a, b) => rank(a) - rank(b) || a.localeCompare(b, 'en'))
      .flatMap((name) => {
        const primvar = prim.stage.tolerate('a primvar', () => readPrimvar(prim, name));
        return primvar ? [[name.slice(PRIMVARS.length), primvar] as const] : [];
      }),
  );
}

/** A primvar with a value for each vertex of a geometry. `order` says which of its `count` values each one takes. */
export function spread(
  prim: Prim,
  { name, components, values, interpolation }: Primvar,
  count: number,
  order: ArrayLike<number> | undefined,
): Attribute | undefined {
  if (values.length >= count * components)
    return { components, values: order ? gather(values, components, order) : values.subarray(0, count * components) };
  const cause = `it is ${interpolation}, and so needs ${count} values, not ${values.length / components}`;
  prim.stage.complain('skipped', `<${prim.path}.${name}> is skipped: ${cause}`, prim.at);
  return undefined;
}

export function readPoints(prim: Prim, name: string = 'points'): Float32Array {
  const points = copied(prim.numbers(name) ?? [], Float32Array, lasting);
  if (points.length % 3 > 0 || !points.every(Number.isFinite))
    prim.fail('expected finite points of three numbers', name);
  return points;
}
