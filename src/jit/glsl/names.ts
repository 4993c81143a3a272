// The words are those of the GLSL 4.60 and GLSL ES 3.20 specifications, sections 3.6 and 8.

const wordsOf = (text: string): Set<string> => new Set(text.split(/\s+/));

const KEYWORDS = wordsOf(`active asm attribute bool break buffer case cast centroid class coherent common const continue
  default discard do double else enum extern external false filter fixed flat float for goto half highp if in inline
  inout input int interface invariant layout long lowp mediump namespace noinline noperspective out output packed
  partition patch precise precision public readonly resource restrict return row_major sample shared short sizeof smooth
  static struct subroutine superp switch template this true typedef uint uniform union unsigned using varying void
  volatile while writeonly atomic_uint main`);

const TYPES = /^([bidufh]?vec\d|d?mat\d(x\d)?|[iu]?(sampler|image|texture|subpass)([\dA-Z]\w*)?)$/;

/** Built-in functions on numbers. */
export const BUILT_IN = wordsOf(`abs acos acosh all any asin asinh atan atanh ceil clamp cos cosh cross degrees
  determinant distance dot exp exp2 faceforward floor fma fract inverse inversesqrt isinf isnan ldexp length log log2 max
  min mix mod normalize pow radians reflect refract round roundEven sign sin sinh smoothstep sqrt step tan tanh transpose
  trunc dFdx dFdy fwidth floatBitsToInt intBitsToFloat uintBitsToFloat packDouble2x32 unpackDouble2x32 bitfieldReverse`);

/** The names that GLSL and the generated code keep for themselves. */
const TAKEN = /^(gl_|GL_|VULKAN$|mdlrt_|([vr]|array)\d+$|count$)|__/;

export function isReserved(name: string): boolean {
  return KEYWORDS.has(name) || TYPES.test(name) || TAKEN.test(name);
}

/** Gives out identifiers that are all different. */
export class Names {
  private readonly counts = new Map<string, number>();

  reserve(name: string): void {
    this.counts.set(name, 1);
  }

  /** `wish` may be any text. */
  fresh(wish: string): string {
    const words = (wish.match(/[A-Za-z0-9]+/g) ?? []).join('_').slice(0, 200).replace(/_$/, '');
    const stem = /^[A-Za-z]/.test(words) && !isReserved(words) && !BUILT_IN.has(words) ? words : `my_${words || 0}`;
    const count = (this.counts.get(stem) ?? 0) + 1;
    this.counts.set(stem, count);
    return count === 1 ? stem : this.fresh(`${stem}_${count}`);
  }

  /** A name for inside a function, where it must not hide one of the generated functions. */
  local(wish: string): string {
    return this.fresh(wish.replace(/^(?=_*(mdl|buffer))/, 'my_'));
  }
}
