import { uriToFilename } from '../../../io/uri.js';
import type { Attribute } from '../../elements.js';
import { decodeColors, fullScaleOf, largestOf } from '../../geometry/colors.js';
import type { Ply, Property } from './parse.js';

const COLOR_NAMES = ['red green blue', 'diffuse_red diffuse_green diffuse_blue', 'r g b'];

/** What stands for 1 in colors of a type whose own such value is `full`. Wide types often hold only 8 bits. */
function fullOfWholes(full: number, largest: number): number {
  if (largest <= Math.min(full, 255)) return Math.min(full, 255);
  return largest <= 255 ? 255 : largest <= full ? full : 65535;
}

/** An element's properties, which are taken out as they are understood. */
export class Columns {
  readonly left: Map<string, Property>;
  readonly count: number;

  constructor({ elements }: Ply, name: string) {
    this.left = new Map(elements.get(name)?.properties);
    this.count = elements.get(name)?.count ?? 0;
  }

  /** The first set of properties that is there in full. */
  pick(sets: readonly string[]): Property[] | undefined {
    const names = sets
      .map((set) => set.split(' '))
      .find((set) => set.every((name) => this.left.has(name) && !this.left.get(name)?.list));
    return names && this.remove(names);
  }

  /** The same, interleaved. */
  take(sets: readonly string[]): Float32Array | undefined {
    const properties = this.pick(sets);
    return properties && this.interleave(properties, new Float32Array(properties.length * this.count));
  }

  private remove(names: readonly string[]): Property[] {
    const properties = names.map((name) => this.left.get(name) as Property);
    for (const name of names) this.left.delete(name);
    return properties;
  }

  private interleave<T extends Attribute['values']>(properties: readonly Property[], into: T): T {
    for (const [c, property] of properties.entries()) {
      const { values } = property.values;
      for (let i = 0; i < this.count; i++) into[i * properties.length + c] = values[i];
    }
    return into;
  }

  /** Whole numbers are sRGB, and floats are linear unless they run to 255. */
  color(): Float32Array | undefined {
    const properties = this.pick(COLOR_NAMES);
    if (!properties) return undefined;
    const colors = this.interleave(properties, new Float32Array(3 * this.count));
    const { type } = properties[0];
    const full = type.full ? fullOfWholes(type.full, largestOf(colors)) : fullScaleOf(colors);
    return full === 1 ? colors : decodeColors(colors, full);
  }

  /** All the other properties, as scene data. `name.0`, `name.1` and so on are the components of one. */
  rest(): Map<string, Attribute> {
    const data = new Map<string, Attribute>();
    for (const [first, { list, type }] of this.left) {
      if (list) continue;
      const stem = first.replace(/\.0$/, '');
      const names = [first];
      while (stem !== first && this.left.has(`${stem}.${names.length}`)) names.push(`${stem}.${names.length}`);
      const into = new (type.full ? Int32Array : Float32Array)(names.length * this.count);
      data.set(uriToFilename(stem) ?? stem, {
        components: names.length,
        values: this.interleave(this.remove(names), into),
      });
    }
    return data;
  }
}
