import type { Binding } from '../../check/entities.js';
import { existsIn } from '../../check/entities.js';
import { exportedBinding } from '../../check/names.js';
import type { Unit } from '../../check/unit.js';
import { simpleName } from '../../names.js';
import { concat, render } from '../../print/layout.js';
import type { Annotation, ResourceFile } from '../../tree.js';
import { namesOf, outlineOf } from '../outline.js';
import { printAnnotations } from './annotations.js';
import { publicModuleOf } from './imports.js';
import { Scope } from './scope.js';
import { Writer, type WriterOptions } from './writer.js';

export interface PrintedModule {
  readonly text: string;
  /** The resources that the text expects beside its file, by their paths from that folder. */
  readonly copies: ReadonlyMap<string, ResourceFile>;
}

/** What a module has besides its declarations. */
export interface Frame {
  readonly reexports?: readonly string[];
  readonly annotations?: readonly Annotation[];
}

export function printModuleAnnotations(writer: Writer, annotations: readonly Annotation[] = []): string {
  const doc = printAnnotations(new Scope(writer), annotations, { unit: writer.options.original });
  if (doc) writer.needs(3);
  return doc && render(concat('module', doc, ';'));
}

/** A whole module, whose declarations `fill` asks the writer for. Its version rises if what is written needs that. */
export function printWith(options: WriterOptions, fill: (writer: Writer) => Frame): PrintedModule {
  const writer = new Writer(options);
  const { reexports = [], annotations } = fill(writer);
  const about = printModuleAnnotations(writer, annotations);
  if (writer.needed > writer.version) return printWith({ ...options, version: writer.needed }, fill);
  const hidden = new Set([...writer.exposed].map(({ name }) => name));
  if (hidden.size > 0 && !options.hidden) return printWith({ ...options, hidden }, fill);
  // The headings carry the licences of the modules whose code is here.
  const sources = [...(options.original ? [options.original] : []), ...writer.inlined];
  const headings = new Set(sources.map((unit) => outlineOf(unit).heading.replaceAll('\r', '')));
  const imports = [...writer.imports.lines, ...reexports].join('\n');
  const parts = [...headings, `mdl 1.${writer.version};`, imports, about, ...writer.finish()];
  return { text: `${parts.filter(Boolean).join('\n\n')}\n`, copies: writer.destination.copies };
}

/** Asks for all that a name at the top of a module stands for. */
function declareBinding(writer: Writer, name: string, binding: Binding): void {
  const entity = binding.entity();
  const named = entity.kind === 'type' ? entity.type : entity.kind === 'constant' ? entity.value.type : undefined;
  if ('list' in entity) {
    const wanted = entity.list.filter(
      ({ module }) => module === binding.origin || (binding.exported && writer.declaresFor(module)),
    );
    for (const definition of wanted) writer.definition(definition);
  } else if (
    entity.kind === 'type' &&
    (named?.kind === 'struct' || named?.kind === 'enum') &&
    named.name === binding.origin.qualify(name)
  ) {
    writer.type(named);
  } else if (
    named?.kind === 'enum' &&
    binding.origin.scope.names.get(simpleName(named.name))?.companions?.includes(name)
  ) {
    writer.type(named);
  } else {
    writer.binding(name, binding);
  }
}

/** The `export using` lines. What comes from a module that is inlined is declared instead, or taken from its origin. */
function reexport(writer: Writer, unit: Unit): string[] {
  const lines = new Set<string>();
  for (const { syntax, unit: from } of outlineOf(unit).imports.filter(({ syntax }) => syntax.exported)) {
    const written = syntax.names?.map(({ text }) => text);
    if (!writer.declaresFor(from)) {
      const gone = (name: string): boolean => !existsIn(exportedBinding(from, name) as Binding, writer.version);
      const names = written?.filter((name) => !gone(name)).join(', ') ?? '*';
      if (names) lines.add(`export using ${writer.imports.pathOf(from)} import ${names};`);
      continue;
    }
    for (const name of written ?? from.scope.names.keys()) {
      const binding = unit.scope.names.get(name);
      if (!binding?.imported || !binding.exported || !existsIn(binding, writer.version)) continue;
      if (writer.declaresFor(binding.origin)) declareBinding(writer, name, binding);
      else lines.add(`export using ${writer.imports.pathOf(publicModuleOf(binding.origin, name))} import ${name};`);
    }
  }
  return [...lines];
}

/** A user's module, written anew from its typed tree. Of its comments, those above declarations stay. */
export function printModule(unit: Unit, options: Omit<WriterOptions, 'original'>): PrintedModule {
  return printWith({ ...options, original: unit }, (writer) => {
    const reexports = reexport(writer, unit);
    for (const { name } of outlineOf(unit).items.flatMap(({ declaration }) => namesOf(declaration))) {
      const binding = unit.scope.names.get(name.text) as Binding;
      const definition = binding.overloads?.list.find(
        ({ span }) => span.source === unit.source && span.start === name.span.start,
      );
      if (definition) writer.definition(definition);
      else if (!binding.overloads) declareBinding(writer, name.text, binding);
    }
    for (const [name, binding] of unit.scope.names)
      if (binding.overloads && !binding.imported) declareBinding(writer, name, binding);
    return { reexports, annotations: unit.annotations };
  });
}
