// The weights of Catmull and Clark (1978) and of Loop (1987), with the semi-sharp creases of DeRose et al. (1998) and
// the limit positions of Halstead et al. (1993). Each component of a value is treated alone.
import { type Cage, type Edges, histogram } from './cage.js';

/** For each vertex, the edges that are sharper than some threshold: how many, and the far ends of the first two. */
interface Creases {
  readonly counts: Uint32Array;
  readonly ends: Uint32Array;
  readonly threshold: number;
}

function loopWeight(valence: number): number {
  return (5 / 8 - (3 / 8 + Math.cos((2 * Math.PI) / valence) / 4) ** 2) / valence;
}

export class Masks {
  private readonly valences: Uint32Array;
  private readonly now: Creases;

  constructor(
    private readonly cage: Cage,
    private readonly edges: Edges,
  ) {
    this.valences = histogram(edges.ends, cage.spikes.length);
    this.now = this.creasesAbove(0);
  }

  private creasesAbove(threshold: number): Creases {
    const { ends: all, sharpness } = this.edges;
    const [counts, ends] = [new Uint32Array(this.valences.length), new Uint32Array(2 * this.valences.length)];
    for (let i = 0; i < all.length; i++)
      if (sharpness[i >> 1] > threshold && counts[all[i]]++ < 2) ends[2 * all[i] + counts[all[i]] - 1] = all[i ^ 1];
    return { counts, ends, threshold };
  }

  /** The means of the faces, and their sums at each edge and vertex; and the sums of each vertex's neighbours. */
  private sums(
    values: Float32Array,
    width: number,
    c: number,
  ): Record<'faces' | 'atEdges' | 'atVertices' | 'neighbours', Float64Array> {
    const [{ starts, corners }, { ofCorner, ends }] = [this.cage, this.edges];
    const [faces, atEdges, atVertices, neighbours] = [
      starts.length - 1,
      ends.length / 2,
      this.valences.length,
      this.valences.length,
    ].map((length) => new Float64Array(length));
    for (let face = 0; face < faces.length; face++) {
      for (let i = starts[face]; i < starts[face + 1]; i++) faces[face] += values[corners[i] * width + c];
      faces[face] /= starts[face + 1] - starts[face];
      for (let i = starts[face]; i < starts[face + 1]; i++) {
        atEdges[ofCorner[i]] += faces[face];
        atVertices[corners[i]] += faces[face];
      }
    }
    for (let i = 0; i < ends.length; i++) neighbours[ends[i]] += values[ends[i ^ 1] * width + c];
    return { faces, atEdges, atVertices, neighbours };
  }

  /** A vertex's new value: its own at a corner, with `share` of each neighbour along a crease, and else `smooth`. */
  private byRule(
    creases: Creases,
    values: Float32Array,
    width: number,
    c: number,
    v: number,
    share: number,
    smooth: number,
  ): number {
    const own = values[v * width + c];
    if (this.cage.spikes[v] > creases.threshold || creases.counts[v] > 2 || this.valences[v] === 0) return own;
    if (creases.counts[v] < 2) return smooth;
    return (
      own + share * (values[creases.ends[2 * v] * width + c] + values[creases.ends[2 * v + 1] * width + c] - 2 * own)
    );
  }

  /** For each vertex, the mean sharpness of what is sharp in this step and not in the next; 1 if there is none. */
  private fading(): Float32Array {
    const { ends, sharpness } = this.edges;
    const sums = this.cage.spikes.map((each) => (each <= 1 ? each : 0));
    const counts = sums.map(Math.sign);
    for (let i = 0; i < ends.length; i++) {
      if (sharpness[i >> 1] === 0 || sharpness[i >> 1] > 1) continue;
      sums[ends[i]] += sharpness[i >> 1];
      counts[ends[i]]++;
    }
    return sums.map((sum, v) => sum / counts[v] || 1);
  }

  /** The values at the vertices of the cage after one step. */
  split(values: Float32Array, width: number): Float32Array {
    const { cage, valences, now } = this;
    const { ends, sharpness } = this.edges;
    const isLoop = cage.scheme === 'loop';
    const firstFace = valences.length + sharpness.length;
    const split = new Float32Array((firstFace + (isLoop ? 0 : cage.starts.length - 1)) * width);
    const [next, fading] = [this.creasesAbove(1), this.fading()];
    for (let c = 0; c < width; c++) {
      const { faces, atEdges, atVertices, neighbours } = this.sums(values, width, c);
      for (let v = 0; v < valences.length; v++) {
        const n = valences[v];
        const own = values[v * width + c];
        const smooth = isLoop
          ? own + loopWeight(n) * (neighbours[v] - n * own)
          : ((n - 2) * own + (neighbours[v] + atVertices[v]) / n) / n;
        const sharp = this.byRule(now, values, width, c, v, 1 / 8, smooth);
        const soft = fading[v] < 1 ? this.byRule(next, values, width, c, v, 1 / 8, smooth) : sharp;
        split[v * width + c] = soft + fading[v] * (sharp - soft);
      }
      for (let edge = 0; edge < sharpness.length; edge++) {
        const middle = (values[ends[2 * edge] * width + c] + values[ends[2 * edge + 1] * width + c]) / 2;
        const pull = (isLoop ? 3 / 4 : 1 / 2) * Math.max(1 - sharpness[edge], 0);
        split[(valences.length + edge) * width + c] = middle + pull * (atEdges[edge] / 2 - middle);
      }
      for (let face = 0; !isLoop && face < faces.length; face++) split[(firstFace + face) * width + c] = faces[face];
    }
    return split;
  }

  /** The values that the vertices tend to. */
  limit(values: Float32Array, width: number): Float32Array {
    const { cage, valences, now } = this;
    const limit = new Float32Array(valences.length * width);
    for (let c = 0; c < width; c++) {
      const { atVertices, neighbours } = this.sums(values, width, c);
      for (let v = 0; v < valences.length; v++) {
        const n = valences[v];
        const own = values[v * width + c];
        const smooth =
          cage.scheme === 'loop'
            ? own + (neighbours[v] - n * own) / (n + 3 / (8 * loopWeight(n)))
            : (n * (n - 1) * own + 2 * neighbours[v] + 4 * atVertices[v]) / (n * (n + 5));
        limit[v * width + c] = this.byRule(now, values, width, c, v, 1 / 6, smooth);
      }
    }
    return limit;
  }
}
