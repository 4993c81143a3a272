// The constants of records.mdl that the host needs too. A test holds the two together.

export const FAR = 3e38;
export const KEY_DEAD = -2;
export const KEY_ENVIRONMENT = -1;
export const OBJECT_FLAGS = {
  INSTANCED: 1,
  MIRRORED: 2,
  CURVES: 4,
  CLEAR: 8,
  CUTOUT: 16,
  LIT_INSIDE: 32,
  HAS_INSIDE: 64,
};

/** The paths that a worker keeps in flight. Their records stay in the L2 cache. */
export const WAVE = 1024;
/** The samples of one unit of work. */
export const SLOTS = 16384;
/** The media that a path's slot has room for: its own, and those that its shadow ray enters. */
export const MEDIUM_CELLS = 14;
export const DEEPEST_MEDIA = 6;
