import { NEWEST_VERSION } from '../limits.js';

/** `future` words have no meaning, but may not be used. A `predeclared` word is a type or a value. */
export type WordClass = 'keyword' | 'predeclared' | 'future';

const SHAPES = ['', '2', '3', '4'];
const MATRIX_SHAPES = ['2', '3', '4'].flatMap((columns) => ['2', '3', '4'].map((rows) => `${columns}x${rows}`));

function numericWords(scalars: string[], shapes: string[]): string {
  return scalars.flatMap((scalar) => shapes.map((shape) => scalar + shape)).join(' ');
}

// Section 5.7 of the specification, each group with the first minor version that reserves it. The MDL SDK lets
// `external`, `lambda` and `package` be names, so they are left out.
const RESERVED: [WordClass, number, string][] = [
  ['keyword', 0, 'annotation auto break case const continue default do else enum export false for if import in let'],
  ['keyword', 0, 'mdl module operator return struct switch true typedef uniform using varying while'],
  ['keyword', 5, 'cast'],
  ['keyword', 9, 'declarative struct_category'],
  ['predeclared', 0, numericWords(['bool', 'int', 'float', 'double'], SHAPES)],
  ['predeclared', 0, numericWords(['float', 'double'], MATRIX_SHAPES)],
  ['predeclared', 0, 'color string bsdf edf vdf light_profile texture_2d texture_3d texture_cube texture_ptex'],
  ['predeclared', 0, 'material material_emission material_geometry material_surface material_volume'],
  ['predeclared', 1, 'bsdf_measurement intensity_mode intensity_power intensity_radiant_exitance'],
  ['predeclared', 5, 'hair_bsdf'],
  ['predeclared', 9, 'material_category'],
  ['future', 0, numericWords(['half'], [...SHAPES, ...MATRIX_SHAPES])],
  ['future', 0, 'catch char class const_cast delete dynamic_cast explicit extern foreach friend goto graph'],
  ['future', 0, 'inline inout long mutable namespace native new out phenomenon private protected public'],
  ['future', 0, 'reinterpret_cast sampler shader short signed sizeof static static_cast technique template this'],
  ['future', 0, 'throw try typeid typename union unsigned virtual void volatile wchar_t'],
];

const WORDS = new Map(
  RESERVED.flatMap(([kind, since, words]) => words.split(' ').map((word) => [word, { kind, since }] as const)),
);

export function classOfWord(word: string, version: number = NEWEST_VERSION): WordClass | undefined {
  const entry = WORDS.get(word);
  return entry && entry.since <= version ? entry.kind : undefined;
}

/** The minor version that gave a word its meaning; 0 for any other word. */
export function firstVersionOf(word: string): number {
  return WORDS.get(word)?.since ?? 0;
}
