// What the front end refuses, so that no later stage runs out of stack or memory. docs/limits.md lists them.

/** The newest minor version of MDL 1 that is understood. */
export const NEWEST_VERSION = 11;

/** Levels of statements and expressions inside one another. Each operator of a chain is a level. */
export const NESTING_LIMIT = 400;

/** Functions that call one another in a row, structs inside structs, and modules that import one another in a row. */
export const CHAIN_LIMIT = 100;

/** Scalars in one array or struct. */
export const SIZE_LIMIT = 65_536;

/** Scalars in a variable that is assigned to, which takes that many words of stack in each lane. */
export const VARIABLE_LIMIT = 8192;

/** Operations in a default or a constant, with the defaults that it relies on written out. */
export const EXPANSION_LIMIT = 100_000;

/** Errors reported for one module. */
export const ERROR_LIMIT = 50;

export const TOO_DEEP = `this is nested more than ${NESTING_LIMIT} levels deep, counting each operator of a chain; split it up`;
