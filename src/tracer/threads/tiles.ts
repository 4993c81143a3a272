import type { Region } from '../film/film.js';
import { CPU_SIZES } from './device.js';

/** A range of samples, for every pixel. */
export interface Pass {
  readonly first_sample: number;
  readonly samples: number;
}

/** A tile's pixels and a range of their samples. */
export interface WorkUnit extends Pass {
  readonly corner: readonly [number, number];
  readonly width: number;
  readonly height: number;
}

/** A small image gets small tiles, so that many threads find work in it. */
const ENOUGH_TILES = 256;

/** Cuts a region into square tiles. It depends on the region alone, never on the number of threads. */
export class Tiling {
  readonly count: number;
  /** The most samples that a pass may have. */
  readonly samples: number;
  private readonly side: number;
  private readonly columns: number;

  constructor(private readonly region: Region) {
    const tilesOf = (side: number): number => Math.ceil(region.width / side) * Math.ceil(region.height / side);
    this.side = [16, 8].find((side) => tilesOf(side) >= ENOUGH_TILES) ?? 4;
    this.columns = Math.ceil(region.width / this.side);
    this.count = tilesOf(this.side);
    this.samples = CPU_SIZES.slots / this.side ** 2;
  }

  unit(tile: number, pass: Pass): WorkUnit {
    const { region, side, columns } = this;
    const [x, y] = [(tile % columns) * side, Math.floor(tile / columns) * side];
    const [width, height] = [Math.min(side, region.width - x), Math.min(side, region.height - y)];
    return { corner: [region.x + x, region.y + y], width, height, ...pass };
  }
}
