// A typed array with a buffer of its own costs a call of malloc and 200 bytes. Scenes have millions of small ones.

type Numbers = Float64Array | Float32Array | Int32Array | Uint32Array;
type Constructor<T> = {
  new (length: number): T;
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
};

const SLAB_BYTES = 2 ** 16;
const LARGEST = 2 ** 11;

/** Gives zeroed arrays, the small ones as parts of one buffer. That lives as long as any of them. */
function allocator(): <T extends Numbers>(Type: Constructor<T>, length: number) => T {
  let [slab, used] = [new ArrayBuffer(0), 0];
  return (Type, length) => {
    const bytes = (length * Type.BYTES_PER_ELEMENT + 7) & ~7;
    if (!(length <= LARGEST && bytes <= LARGEST)) return new Type(length);
    if (used + bytes > slab.byteLength) [slab, used] = [new ArrayBuffer(SLAB_BYTES), 0];
    used += bytes;
    return new Type(slab, used - bytes, length);
  };
}

/** For arrays that are soon dropped, and for those that a scene keeps. */
export const [scratch, lasting] = [allocator(), allocator()];

export function copied<T extends Numbers>(from: ArrayLike<number>, Type: Constructor<T>, allocate = scratch): T {
  const copy = allocate(Type, from.length);
  copy.set(from);
  return copy;
}
