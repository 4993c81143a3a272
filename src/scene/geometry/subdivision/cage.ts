// The polygons that control a subdivision surface, and how they hang together.

export interface Cage {
  readonly scheme: 'catmullClark' | 'loop';
  /** Where each face's corners start, and where the last one's end. */
  readonly starts: Uint32Array;
  /** The vertex at each corner. */
  readonly corners: Uint32Array;
  /** The sharpness of the edge from each corner to the next: for how many steps it stays a crease. */
  readonly creases: Float32Array;
  /** The same for each vertex. */
  readonly spikes: Float32Array;
}

export interface Edges {
  /** The edge from each corner to the next. */
  readonly ofCorner: Uint32Array;
  /** Two vertices each. */
  readonly ends: Uint32Array;
  /** Infinite for an edge that does not have two faces. */
  readonly sharpness: Float32Array;
  readonly isBoundary: Uint8Array;
}

/** Gives equal pairs the same number, counting from 0 in the order in which they first occur. */
export function numberPairs(first: ArrayLike<number>, second: ArrayLike<number>): { ids: Uint32Array; count: number } {
  const ids = new Uint32Array(first.length);
  const table = new Int32Array(2 ** Math.ceil(Math.log2(1.5 * first.length + 2))).fill(-1);
  let count = 0;
  for (let i = 0; i < first.length; i++) {
    const hash = Math.imul(Math.imul(first[i], 0x9e3779b1) ^ second[i], 0x85ebca6b);
    let slot = (hash ^ (hash >>> 15)) & (table.length - 1);
    while (table[slot] >= 0 && (first[table[slot]] !== first[i] || second[table[slot]] !== second[i]))
      slot = (slot + 1) & (table.length - 1);
    if (table[slot] < 0) table[slot] = i;
    ids[i] = table[slot] === i ? count++ : ids[table[slot]];
  }
  return { ids, count };
}

/** The corner that follows each one in its face. */
export function nextCorners({ starts, corners }: Pick<Cage, 'starts' | 'corners'>): Uint32Array {
  const next = new Uint32Array(corners.length);
  for (let i = 0; i < next.length; i++) next[i] = i + 1;
  for (let face = 1; face < starts.length; face++) next[starts[face] - 1] = starts[face - 1];
  return next;
}

export function edgesOf(cage: Cage): Edges {
  const { corners, creases } = cage;
  const [low, high] = [new Uint32Array(corners.length), nextCorners(cage)];
  for (let i = 0; i < corners.length; i++) {
    low[i] = Math.min(corners[i], corners[high[i]]);
    high[i] = Math.max(corners[i], corners[high[i]]);
  }
  const { ids: ofCorner, count } = numberPairs(low, high);
  const [ends, sharpness, faces] = [new Uint32Array(2 * count), new Float32Array(count), new Uint32Array(count)];
  for (let i = 0; i < corners.length; i++) {
    const edge = ofCorner[i];
    ends[2 * edge] = low[i];
    ends[2 * edge + 1] = high[i];
    sharpness[edge] = Math.max(sharpness[edge], creases[i]);
    faces[edge]++;
  }
  const isBoundary = new Uint8Array(count);
  for (let edge = 0; edge < count; edge++) {
    if (faces[edge] !== 2) sharpness[edge] = Infinity;
    isBoundary[edge] = Number(faces[edge] === 1);
  }
  return { ofCorner, ends, sharpness, isBoundary };
}

/** Whether each vertex lies on a boundary. */
export function boundaryVertices(cage: Cage): Uint8Array {
  const { ends, isBoundary } = edgesOf(cage);
  const marked = new Uint8Array(cage.spikes.length);
  for (let i = 0; i < ends.length; i++) marked[ends[i]] |= isBoundary[i >> 1];
  return marked;
}

/** How often each number below `count` occurs. */
export function histogram(values: Uint32Array, count: number): Uint32Array {
  const counts = new Uint32Array(count);
  for (let i = 0; i < values.length; i++) counts[values[i]]++;
  return counts;
}

/** The cage after one step. Its vertices are the old ones, then one for each edge, and then one for each face. */
export function splitCage(cage: Cage, { ofCorner, sharpness }: Edges): Cage {
  const { scheme, starts, corners: old } = cage;
  const [faces, firstEdge] = [starts.length - 1, cage.spikes.length];
  const [size, children] = scheme === 'loop' ? [3, 4 * faces] : [4, old.length];
  const [corners, creases] = [new Uint32Array(size * children), new Float32Array(size * children)];
  for (let face = 0, at = 0; face < faces; face++) {
    for (let i = starts[face], before = starts[face + 1] - 1; i < starts[face + 1]; before = i++) {
      creases[at] = Math.max(sharpness[ofCorner[i]] - 1, 0);
      corners[at++] = old[i];
      corners[at++] = firstEdge + ofCorner[i];
      if (size === 4) corners[at++] = firstEdge + sharpness.length + face;
      creases[at] = Math.max(sharpness[ofCorner[before]] - 1, 0);
      corners[at++] = firstEdge + ofCorner[before];
    }
    for (let k = 0; size === 3 && k < 3; k++) corners[at++] = firstEdge + ofCorner[starts[face] + k];
  }
  const spikes = new Float32Array(firstEdge + sharpness.length + (size === 4 ? faces : 0));
  spikes.set(cage.spikes.map((each) => Math.max(each - 1, 0)));
  return { scheme, starts: new Uint32Array(children + 1).map((_, i) => size * i), corners, creases, spikes };
}

/** For each face after one step, the value of the face that it is a part of. */
export function splitFaces({ scheme, starts }: Cage, values: Uint32Array): Uint32Array {
  const offset = (face: number): number => (scheme === 'loop' ? 4 * face : starts[face]);
  const children = new Uint32Array(offset(values.length));
  for (let face = 0; face < values.length; face++) children.fill(values[face], offset(face), offset(face + 1));
  return children;
}
