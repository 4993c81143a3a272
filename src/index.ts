/// <reference types="node" preserve="true" />
// The public API. What is exported here keeps working in every later release.

export type { Annotation } from './api/annotations.js';
export type { BuilderOptions, EnumSpec, ModuleBuilder, StructSpec } from './api/builder.js';
export { type Arguments, Call, type CompileOptions } from './api/call.js';
export { Context, type ContextOptions } from './api/context.js';
export type { Definition, Parameter } from './api/definition.js';
export { type RefusalReason, RefusedError } from './api/errors.js';
export { type Formula, mdl } from './api/formula.js';
export type { DeclarationSpec, FunctionSpec, MaterialSpec, VariantSpec } from './api/functions.js';
export { Library, type ResourceOptions, type TextureOptions } from './api/library.js';
export type { Module, ReloadOptions } from './api/module.js';
export * as names from './api/names.js';
export { Resource, Term, type Value } from './api/operands.js';
export type { BackendName } from './api/rendering/backends.js';
export { type BenchOptions, bench, type MaterialTiming, type SceneTiming } from './api/rendering/bench.js';
export { type CompareOptions, compare } from './api/rendering/compare.js';
export { AbortError, type RenderedImage } from './api/rendering/image.js';
export type { RenderOptions } from './api/rendering/options.js';
export { render } from './api/rendering/render.js';
export type { Subject } from './api/rendering/subject.js';
export type { SerializeOptions } from './api/serialized.js';
export type { AnnotationSpec, MemberSpec } from './api/specs.js';
export { type Baked, type BakeOptions, bake } from './distill/bake.js';
export { type DistilledMaterial, type DistillOptions, distill, distillTargets } from './distill/distill.js';
export type { Canvas } from './image/canvas.js';
export type { Comparison } from './image/compare.js';
export { type Picture, writeImage } from './image/write.js';
export { type Diagnostic, formatDiagnostic, InputError } from './io/diagnostics.js';
export { Reader } from './io/reader.js';
export { filenameToUri, uriToFilename } from './io/uri.js';
export { Writer } from './io/writer.js';
export type { ArgumentBlock, ArgumentLayout, ArgumentValue } from './jit/link/argument-block.js';
export {
  type BuildOptions,
  type FunctionInfo,
  LinkUnit,
  type LinkUnitOptions,
  type TargetCode,
} from './jit/link/link-unit.js';
export type { RecordFields, ShadingPoint } from './jit/link/point.js';
export type { AddOptions, PathRequest } from './jit/link/requests.js';
export type { ResourceInfo } from './jit/link/resources.js';
export type { TargetName } from './jit/link/targets.js';
export type { Manifest } from './mdl/edit/archive.js';
export type { TransformOptions } from './mdl/edit/transform.js';
export type { CompiledMaterial } from './mdl/material.js';
export type { LibraryOptions } from './mdl/modules/library.js';
export type { Photometry } from './mdl/resources/ies.js';
export type { Measurement } from './mdl/resources/measurement.js';
export { Database, type Transaction } from './scene/database/database.js';
export type { Element, SceneNames } from './scene/database/elements.js';
export {
  type ExportContext,
  type ExportOptions,
  type ExportResult,
  exportScene,
  exportToBuffer,
} from './scene/exchange/export.js';
export { type Exporter, Formats, type Importer } from './scene/exchange/formats.js';
export { type ImportContext, type ImportOptions, type ImportResult, importScene } from './scene/exchange/import.js';
export { ExchangeError, type Message } from './scene/exchange/messages.js';
export { exportCanvas, importCanvas } from './scene/resources/canvases.js';
export { exportLightProfile, importLightProfile } from './scene/resources/light-profiles.js';
export { exportMeasurement, importMeasurement } from './scene/resources/measurements.js';
