import { InputError, type Span } from '../../io/diagnostics.js';
import type { Import, ImportPath, Name } from '../syntax/ast.js';
import { type Binding, existsIn, versionsOf } from './entities.js';
import { describeAbsence, describeMissingExport, exportedBinding } from './names.js';
import type { QualifiedImport, Unit } from './unit.js';

/** Replaces each alias in a path by the path that it names. */
function expand(path: ImportPath, aliases: ReadonlyMap<string, ImportPath>, unit: Unit): ImportPath {
  let { anchor, parents } = path;
  const names = path.names.flatMap((name, i) => {
    const alias = aliases.get(name);
    if (!alias || alias.anchor === 'weak') return alias?.names ?? name;
    if (i > 0 || (path.anchor !== 'weak' && alias.anchor !== path.anchor)) {
      unit.error(`the alias '${name}' can only start a path`, path.span);
    }
    anchor = alias.anchor;
    parents += alias.parents;
    return alias.names;
  });
  return { anchor, parents, names, span: path.span };
}

function findModule(unit: Unit, path: ImportPath): Unit | undefined {
  try {
    return unit.surroundings.importModule(path, unit);
  } catch (error) {
    if (!(error instanceof InputError) || unit.builtin) throw error;
    for (const { message, at, notes } of error.diagnostics) unit.error(message, at ?? path.span, notes);
    return undefined;
  }
}

function findExport(unit: Unit, module: Unit, { text, span }: Name): Binding | undefined {
  const binding = exportedBinding(module, text);
  if (!binding && module.complete) unit.error(describeMissingExport(module, text), span);
  if (binding && !unit.builtin && !existsIn(binding, unit.version)) {
    unit.error(describeAbsence(`'${text}'`, versionsOf(binding), unit.version), span);
  }
  return binding;
}

function bindImported(unit: Unit, name: string, binding: Binding, at: Span): void {
  const { names } = unit.scope;
  const earlier = names.get(name);
  if (!earlier || (earlier.entity !== binding.entity && !existsIn(earlier, unit.version))) {
    names.set(name, binding);
  } else if (earlier.entity === binding.entity) {
    if (binding.exported) names.set(name, binding);
  } else if (existsIn(binding, unit.version)) {
    unit.error(`'${name}' is imported from both ${earlier.origin.name} and ${binding.origin.name}`, at);
  }
}

/** Brings the names of a `using … import` into the module's scope. */
function importUnqualified(unit: Unit, module: Unit | undefined, syntax: Import & { kind: 'import' | 'using' }): void {
  const { exported, names, path } = syntax;
  if (!module?.complete) unit.complete = false;
  if (!module) return;
  if (!names) {
    for (const [name, binding] of module.scope.names) {
      if (binding.exported) bindImported(unit, name, { ...binding, exported, imported: 'by wildcard' }, path.span);
    }
  }
  for (const name of names ?? []) {
    const found = findExport(unit, module, name);
    if (!found) unit.complete = false;
    for (const text of found ? [name.text, ...(found.companions ?? [])] : []) {
      const binding = exportedBinding(module, text);
      if (binding) bindImported(unit, text, { ...binding, exported, imported: 'by name' }, name.span);
    }
  }
}

export function addQualifier(unit: Unit, qualifier: string, entry: QualifiedImport): void {
  unit.qualifiers.set(qualifier, [...(unit.qualifiers.get(qualifier) ?? []), entry]);
}

/** A built-in module loads what it imports with `import` only when a name is needed from there. */
export function declareImports(unit: Unit, imports: readonly Import[]): void {
  const aliases = new Map<string, ImportPath>();
  for (const syntax of imports) {
    if (syntax.kind === 'alias') {
      if (aliases.has(syntax.name.text))
        unit.error(`the alias '${syntax.name.text}' is already declared`, syntax.name.span);
      aliases.set(syntax.name.text, expand(syntax.path, aliases, unit));
      continue;
    }
    const path = expand(syntax.path, aliases, unit);
    const written = syntax.path.names.join('::');
    const module = unit.later({ text: written, span: path.span }, () => findModule(unit, path));
    const entry = { module, names: syntax.names && new Set(syntax.names.map(({ text }) => text)) };
    unit.importedModules.push(module);
    for (const qualifier of new Set([written, path.names.join('::')])) addQualifier(unit, qualifier, entry);
    if (syntax.kind === 'using') importUnqualified(unit, module(), syntax);
    else if (!unit.builtin && module()) for (const name of syntax.names ?? []) findExport(unit, module() as Unit, name);
  }
}
