import { InputError } from '../io/diagnostics.js';
import type { CheckedDefinition } from '../mdl/checked.js';
import {
  type Pending,
  printAnnotationDeclaration,
  printCategory,
  printConstantDeclaration,
  printFunction,
  printTypeDeclaration,
  printVariant,
} from '../mdl/edit/print/declarations.js';
import { printModule, printModuleAnnotations } from '../mdl/edit/print/module.js';
import { type Entry, Writer } from '../mdl/edit/print/writer.js';
import {
  itemsOf,
  tokensOf,
  withDeclarations,
  withImportLines,
  withModuleAnnotations,
  withoutItems,
} from '../mdl/edit/splice.js';
import { requireVersion } from '../mdl/edit/transform.js';
import { type EnumType, isDeclarative, type StructType } from '../mdl/types.js';
import type { Call } from './call.js';
import type { Context } from './context.js';
import type { Definition } from './definition.js';
import { attempt, refuse } from './errors.js';
import {
  type DeclarationSpec,
  type FunctionSpec,
  type MaterialSpec,
  readFunction,
  type VariantSpec,
} from './functions.js';
import type { Library } from './library.js';
import type { Module } from './module.js';
import type { Value } from './operands.js';
import {
  type AnnotationSpec,
  entityOf,
  type MemberSpec,
  readAnnotations,
  readMembers,
  readType,
  requireIdentifier,
} from './specs.js';
import { toExpression } from './values.js';

export interface BuilderOptions {
  /** The version starts here, and rises when an edit needs that. The defaults are `1.0` and `1.10`. */
  readonly minVersion?: string;
  readonly maxVersion?: string;
}

export interface EnumSpec extends DeclarationSpec {
  /** A value without a number follows the one before. */
  readonly values: readonly (string | { name: string; value?: number; annotations?: readonly AnnotationSpec[] })[];
}

export interface StructSpec extends DeclarationSpec {
  readonly fields: readonly MemberSpec[];
  readonly category?: string;
  readonly declarative?: boolean;
}

const USUAL_MAX_VERSION = 10;

/** Edits a module in memory. Each edit is checked as a whole module is; one that is refused changes nothing. */
export class ModuleBuilder {
  readonly module: Module;
  readonly #min: number;
  readonly #max: number;
  readonly #context?: Context;

  /** @internal `module` is a name if it has to be made. */
  constructor(
    library: Library,
    module: Module | string,
    { minVersion = '1.0', maxVersion }: BuilderOptions,
    context?: Context,
  ) {
    const unit = typeof module === 'string' ? undefined : module.unit;
    if (unit?.builtin) refuse('immutable', `${unit.name} is built in, and cannot be edited`);
    this.#min = requireVersion(minVersion);
    const first = Math.max(this.#min, unit?.version ?? 0);
    this.#max = maxVersion === undefined ? Math.max(USUAL_MAX_VERSION, first) : requireVersion(maxVersion);
    if (first > this.#max)
      refuse('version', `the module is at least MDL 1.${first}, which is later than ${maxVersion}`);
    this.#context = context;
    this.module = typeof module === 'string' ? library.define(module, `mdl 1.${first};\n`, context) : module;
    if (this.module.unit.version < first) this.#edit((text) => text);
  }

  /** A definition whose defaults are the arguments of a call. */
  addVariant(name: string, call: Call, spec: VariantSpec = {}): Definition {
    const site = this.module.site();
    const { callee: prototype, returnType, parameters } = call.definition.current;
    const given = call.arguments;
    const args = call
      .argumentExpressions()
      .map((arg, i) => (Object.hasOwn(given, parameters[i].name) ? arg : undefined));
    const [annotations, returnAnnotations] = [spec.annotations, spec.returnAnnotations].map((each) =>
      readAnnotations(site, each),
    );
    this.#add(name, spec, (writer, entry) =>
      printVariant(writer, entry, { prototype, returnType, args, annotations, returnAnnotations }),
    );
    return this.module.definition(name);
  }

  addMaterial(name: string, spec: MaterialSpec): Definition {
    return this.addFunction(name, { ...spec, returnType: 'material' });
  }

  addFunction(name: string, spec: FunctionSpec): Definition {
    const definition = readFunction(this.module.site(), spec);
    this.#add(name, spec, (writer, entry) => printFunction(writer, entry, definition));
    return this.module.overloads(name).at(-1) as Definition;
  }

  /** The parameters that a function's body needs to be uniform, or that are declared so. It adds nothing. */
  uniformParameters(spec: FunctionSpec): string[] {
    const { parameters } = readFunction(this.module.site(), spec);
    return parameters.filter(({ frequency }) => frequency === 'uniform').map(({ name }) => name);
  }

  addAnnotation(name: string, spec: DeclarationSpec & { parameters?: readonly MemberSpec[] } = {}): void {
    const site = this.module.site();
    const declared = {
      parameters: readMembers(site, spec.parameters),
      annotations: readAnnotations(site, spec.annotations),
    };
    this.#add(name, spec, (writer, entry) => printAnnotationDeclaration(writer, entry, declared));
  }

  addEnum(name: string, spec: EnumSpec): void {
    const site = this.module.site();
    let last = -1;
    const values = spec.values.map((given) => {
      const { name, value = last + 1, annotations } = typeof given === 'string' ? { name: given } : given;
      if (value !== (value | 0)) refuse('wrong-type', `the value of '${name}' must be an int, not ${value}`);
      if (this.module.unit.scope.names.has(name)) refuse('name-taken', `${this.module.name} already has '${name}'`);
      last = value;
      return { name: requireIdentifier(name), value, annotations: readAnnotations(site, annotations) };
    });
    const type: EnumType = { kind: 'enum', name, values, annotations: readAnnotations(site, spec.annotations) };
    this.#add(name, spec, (writer, entry) => printTypeDeclaration(writer, type, entry));
  }

  addStruct(name: string, spec: StructSpec): void {
    const site = this.module.site();
    const fields = readMembers(site, spec.fields);
    const found =
      spec.category === undefined || spec.category === 'material_category' ? undefined : entityOf(site, spec.category);
    const category = found?.kind === 'category' ? found.name : spec.category;
    if (category && category !== 'material_category' && found?.kind !== 'category')
      refuse('unknown-name', `'${category}' is not a struct category`);
    const declarative = !!spec.declarative || !!category || fields.some(({ type }) => isDeclarative(type));
    const type: StructType = {
      kind: 'struct',
      name,
      fields,
      category,
      declarative,
      annotations: readAnnotations(site, spec.annotations),
    };
    this.#add(name, spec, (writer, entry) => printTypeDeclaration(writer, type, entry));
  }

  addStructCategory(name: string, spec: DeclarationSpec = {}): void {
    const annotations = readAnnotations(this.module.site(), spec.annotations);
    this.#add(name, spec, (writer, entry) => printCategory(writer, entry, annotations));
  }

  addConstant(name: string, type: string, value: Value, spec: DeclarationSpec = {}): void {
    const site = { ...this.module.site(), what: `the value of '${name}'` };
    const expression = toExpression(value, readType(site, type), site);
    const annotations = readAnnotations(site, spec.annotations, expression.type);
    this.#add(name, spec, (writer, entry) => printConstantDeclaration(writer, entry, expression, annotations));
  }

  /** Replaces those that the module has. */
  setModuleAnnotations(specs: readonly AnnotationSpec[]): void {
    const annotations = readAnnotations(this.module.site(), specs);
    this.#edit((text, writer) => withModuleAnnotations(text, printModuleAnnotations(writer, annotations)));
  }

  /** Removes all that has a name, or one overload. It must not be in use, here or in a loaded module that imports this. */
  remove(entity: string | Definition): void {
    const { unit } = this.module;
    const [name, overload] = typeof entity === 'string' ? [entity] : [entity.name, entity.current.callee];
    const items = overload && overload.module !== unit ? [] : itemsOf(unit, name, overload);
    if (items.length === 0) refuse('unknown-name', `${unit.name} does not declare '${name}'`);
    const text = withoutItems(unit.source.text, name, items);
    // Neither of these would be an error: a call would go to another overload, and an annotation would be ignored.
    const gone = overload ? [overload] : (unit.functions.get(name) ?? []);
    const uses = (each: CheckedDefinition): boolean =>
      !gone.includes(each) && gone.some((callee) => each.calls.has(callee));
    const annotates =
      items[0].declaration.kind === 'annotation' && [...tokensOf(text)].some((token) => token.text === name);
    if (annotates || [...unit.functions.values()].flat().some(uses))
      refuse('in-use', `'${name}' is used in ${unit.name}`);
    const result = attempt(() => this.#replace(text));
    if (result instanceof InputError)
      refuse('in-use', `'${name}' is in use`, result.diagnostics[0].at, [result.diagnostics[0].message]);
  }

  /** Leaves an empty module of the lowest version. */
  clear(): void {
    this.#replace(`mdl 1.${this.#min};\n`);
  }

  #add(name: string, { exported = true }: DeclarationSpec, print: (writer: Writer, entry: Entry) => Pending): void {
    requireIdentifier(name);
    this.#edit((text, writer) => {
      const entry = { name, exported, own: true, exposes: new Set<Entry>() };
      writer.declare(entry, entry, () => print(writer, entry));
      return withDeclarations(text, writer.finish());
    });
  }

  /** Tries an edit in one version after another, until the module checks. */
  #edit(change: (text: string, writer: Writer) => string): void {
    const { unit, library } = this.module;
    if (unit.version > this.#max)
      refuse('version', `the module has become MDL 1.${unit.version}, and the limit is 1.${this.#max}`);
    let fault: InputError | undefined;
    for (let version = Math.max(this.#min, unit.version); version <= this.#max; version++) {
      const options = { library: library.modules, version };
      const writer = new Writer({ ...options, original: unit, appends: true });
      const changed = change(version === unit.version ? unit.source.text : printModule(unit, options).text, writer);
      if (writer.needed > this.#max)
        refuse('version', `this needs MDL 1.${writer.needed}, and the limit is 1.${this.#max}`);
      if (writer.needed > version) continue;
      const result = attempt(() => this.#replace(withImportLines(changed, writer.imports.lines)));
      if (!(result instanceof InputError)) return;
      fault = result;
    }
    throw fault;
  }

  #replace(text: string): void {
    const { unit, library } = this.module;
    library.replace(() => new Map([[unit, { path: unit.path, text }]]), this.#context);
  }
}
