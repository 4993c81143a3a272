export interface Region {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** The numbers that a pixel has in a film's `sums`, and where its squares start among them. */
export const [SUMS, SQUARES] = [6, 3];
