import type { Vector } from '../../../../scene/elements.js';

/** A symmetric matrix as xx, xy, xz, yy, yz, zz. */
export type Covariance = readonly number[];

/** A lobe of the guide while it is fitted. guide.mdl samples a cheaper curve of the same shape and width. */
export class Gaussian {
  /** The covariance's Cholesky factor and its inverse, column by column. Both are lower triangles. */
  private readonly shape: number[];
  private readonly whitening: number[];
  private readonly determinant: number;
  /** `pdf` leaves here the mean and the variance of how far along the ray the lobe's point was. */
  distance = 0;
  variance = 0;

  constructor(
    readonly centre: Vector,
    readonly covariance: Covariance,
  ) {
    const [xx, xy, xz, yy, yz, zz] = covariance;
    const a = Math.sqrt(xx);
    const [b, c] = [xy / a, xz / a];
    const d = Math.sqrt(yy - b * b);
    const e = (yz - b * c) / d;
    const f = Math.sqrt(zz - c * c - e * e);
    this.shape = [a, b, c, 0, d, e, 0, 0, f];
    this.whitening = [1 / a, -b / (a * d), (b * e - c * d) / (a * d * f), 0, 1 / d, -e / (d * f), 0, 0, 1 / f];
    this.determinant = 1 / (a * d * f);
  }

  static round(centre: Vector, radius: number): Gaussian {
    return new Gaussian(centre, [radius ** 2, 0, 0, radius ** 2, 0, radius ** 2]);
  }

  get isValid(): boolean {
    return this.determinant > 0 && this.determinant < 1e37;
  }

  /** The record `guide_lobe`. */
  record(): { centre: Vector; shape: number[][]; whitening: number[][]; determinant: number } {
    const columns = (m: number[]): number[][] => [0, 3, 6].map((at) => m.slice(at, at + 3));
    return {
      centre: this.centre,
      shape: columns(this.shape),
      whitening: columns(this.whitening),
      determinant: this.determinant,
    };
  }

  /** The density of a direction from a position, or 0 where that is next to nothing. */
  pdf(position: Vector, direction: Vector): number {
    const { whitening: w, centre } = this;
    const x = centre[0] - position[0];
    const y = centre[1] - position[1];
    const z = centre[2] - position[2];
    const mx = w[0] * x;
    const my = w[1] * x + w[4] * y;
    const mz = w[2] * x + w[5] * y + w[8] * z;
    const dx = w[0] * direction[0];
    const dy = w[1] * direction[0] + w[4] * direction[1];
    const dz = w[2] * direction[0] + w[5] * direction[1] + w[8] * direction[2];
    const inverse = 1 / Math.sqrt(dx * dx + dy * dy + dz * dz);
    const s = (mx * dx + my * dy + mz * dz) * inverse;
    const missed = mx * mx + my * my + mz * mz - s * s;
    if (missed > 25 || s < -2.5) return 0;
    // The moments of a unit Gaussian around s over the positive numbers follow from one another. Its tail is
    // by Abramowitz and Stegun 26.2.17.
    const bell = s > 6 ? 0 : 0.39894228 * Math.exp(-0.5 * s * s);
    const t = 1 / (1 + 0.2316419 * Math.abs(s));
    const tail =
      bell * t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
    const m0 = s > 0 ? 1 - tail : tail;
    const m1 = s * m0 + bell;
    const m2 = s * m1 + m0;
    const m3 = s * m2 + 2 * m1;
    this.distance = (m3 / m2) * inverse;
    this.variance = Math.max((s * m3 + 3 * m2) / m2 - (m3 / m2) ** 2, 0) * inverse * inverse;
    return (inverse * inverse * inverse * this.determinant * Math.exp(-0.5 * missed) * m2) / (2 * Math.PI);
  }
}

/** The weighted sums of points on rays, around a lobe's centre, from which its next shape follows. */
export class Moments {
  weight = 0;
  private readonly first = new Float64Array(3);
  private readonly second = new Float64Array(6);

  constructor(private readonly lobe: Gaussian) {}

  /** Adds the ray that the lobe's `pdf` was last asked about. */
  add(position: Vector, d: Vector, weight: number): void {
    const { first, second } = this;
    const { centre, distance, variance } = this.lobe;
    const x = position[0] + distance * d[0] - centre[0];
    const y = position[1] + distance * d[1] - centre[1];
    const z = position[2] + distance * d[2] - centre[2];
    this.weight += weight;
    first[0] += weight * x;
    first[1] += weight * y;
    first[2] += weight * z;
    second[0] += weight * (x * x + variance * d[0] * d[0]);
    second[1] += weight * (x * y + variance * d[0] * d[1]);
    second[2] += weight * (x * z + variance * d[0] * d[2]);
    second[3] += weight * (y * y + variance * d[1] * d[1]);
    second[4] += weight * (y * z + variance * d[1] * d[2]);
    second[5] += weight * (z * z + variance * d[2] * d[2]);
  }

  /** The lobe as it was counts for `prior` of weight. No side becomes thinner than `least`. */
  fit(prior: number, least: number): Gaussian {
    const total = this.weight + prior;
    const [x, y, z] = this.first.map((sum) => sum / total);
    const shift = [x * x, x * y, x * z, y * y, y * z, z * z];
    const covariance = shift.map((square, i) => (this.second[i] + prior * this.lobe.covariance[i]) / total - square);
    const floor = least ** 2 + 1e-6 * (covariance[0] + covariance[3] + covariance[5]);
    for (const i of [0, 3, 5]) covariance[i] += floor;
    const { centre } = this.lobe;
    return new Gaussian([centre[0] + x, centre[1] + y, centre[2] + z], covariance);
  }
}
