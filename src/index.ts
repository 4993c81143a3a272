// The public API. What is exported here keeps working in every later release.

export type { Annotation } from './api/annotations.js';
export { type Arguments, Call } from './api/call.js';
export { Context, type ContextOptions } from './api/context.js';
export type { Definition, Parameter } from './api/definition.js';
export { type RefusalReason, RefusedError } from './api/errors.js';
export { type Formula, mdl } from './api/formula.js';
export { Library, type ResourceOptions, type TextureOptions } from './api/library.js';
export type { Module, ReloadOptions } from './api/module.js';
export { Resource, Term, type Value } from './api/operands.js';
export { type Diagnostic, formatDiagnostic, InputError } from './io/diagnostics.js';
export type { CompiledMaterial } from './mdl/material.js';
export type { LibraryOptions } from './mdl/modules/library.js';
