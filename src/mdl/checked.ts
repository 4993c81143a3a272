// All that code outside src/mdl may use of the checker: what it knows beyond the typed tree, and its conversion rules.

export { convert, IMPLICIT, isConstructible, rankOf } from './check/conversions.js';
export type { Definition as CheckedDefinition } from './check/definition.js';
export type { Entity } from './check/entities.js';
export { describeMissingExport } from './check/names.js';
export { PREDECLARED, type Unit } from './check/unit.js';
