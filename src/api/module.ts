import { describeMissingExport, type Unit } from '../mdl/checked.js';
import { currentSource } from '../mdl/edit/reload.js';
import type { TransformOptions } from '../mdl/edit/transform.js';
import { withImports } from '../mdl/modules/loader.js';
import { type Annotation, toAnnotations } from './annotations.js';
import type { Call } from './call.js';
import type { Context } from './context.js';
import { Definition } from './definition.js';
import { refuse } from './errors.js';
import type { Library } from './library.js';
import { Resource, type Site, type Value } from './operands.js';
import { type SerializeOptions, serializeModule } from './serialized.js';
import { parameterTypesOf, signaturesIn } from './signature.js';
import { toValue } from './values.js';

export interface ReloadOptions {
  /** The new text, instead of what the file holds. */
  readonly text?: string;
  /** Also read the modules that it imports again. */
  readonly imports?: boolean;
}

/** A loaded module. The object stays the same through reloads and edits. */
export class Module {
  /** @internal */
  unit: Unit;

  /** @internal */
  constructor(
    readonly library: Library,
    unit: Unit,
  ) {
    this.unit = unit;
  }

  /** Such as `::nvidia::core_definitions`. */
  get name(): string {
    return this.unit.name;
  }

  get path(): string {
    return this.unit.path;
  }

  /** Such as `1.7`. */
  get version(): string {
    return `1.${this.unit.version}`;
  }

  get imports(): Module[] {
    return this.unit.builtin ? [] : this.unit.imports.map((unit) => this.library.moduleOf(unit));
  }

  get annotations(): Annotation[] {
    return toAnnotations(this.unit.annotations);
  }

  /** Those that it exports, also from other modules. */
  get materials(): Definition[] {
    return this.#exports().filter(({ isMaterial }) => isMaterial);
  }

  get functions(): Definition[] {
    return this.#exports().filter(({ isMaterial }) => !isMaterial);
  }

  /** The full names of the structs and enums that it exports. */
  get types(): string[] {
    return [...this.unit.types].filter(([name]) => this.#isExported(name)).map(([, type]) => type.name);
  }

  /** Its exported constants and the values of its exported enums. */
  get constants(): Record<string, Value> {
    const exported = [...this.unit.constants].filter(([name]) => this.#isExported(name));
    return Object.fromEntries(exported.map(([name, { type, value }]) => [name, toValue(type, value)]));
  }

  get resources(): Resource[] {
    return [...this.unit.resources].map((resource) => new Resource(resource));
  }

  #isExported(name: string): boolean {
    return !!this.unit.scope.names.get(name)?.exported;
  }

  #exports(): Definition[] {
    return [...this.unit.scope.names]
      .flatMap(([name, { overloads }]) => (overloads ? this.overloads(name) : []))
      .filter(({ exported, current }) => exported && !current.callee?.superseded);
  }

  /** All that can be called by a name, exported or not, with the forms of older versions last. */
  overloads(name: string): Definition[] {
    return signaturesIn(this.unit, name).map((signature) => new Definition(this, signature));
  }

  /** A material, a function, or a struct's constructor. The types of the first parameters choose among overloads. */
  definition(name: string, parameterTypes: readonly string[] = []): Definition {
    const all = signaturesIn(this.unit, name);
    if (all.length === 0) {
      const other = this.#isExported(name) && `${this.name}::${name} is not a material, a function or a struct`;
      refuse('unknown-name', other || describeMissingExport(this.unit, name));
    }
    const fitting = all.filter((each) => parameterTypes.every((type, i) => each.parameters[i]?.type.name === type));
    const exact = fitting.filter(
      ({ parameters }) => parameters.length > 0 && parameters.length === parameterTypes.length,
    );
    const current = fitting.filter(({ callee }) => !callee?.superseded);
    const [chosen, rival] = [exact.slice(0, 1), current, fitting].find(({ length }) => length > 0) ?? [];
    if (chosen && !rival) return new Definition(this, chosen);
    const notes = (chosen ? fitting : all).slice(0, 12).map((each) => `${name}(${parameterTypesOf(each).join(', ')})`);
    if (chosen) refuse('ambiguous', `${name} has overloads; give the types of the parameters`, undefined, notes);
    return refuse('unknown-name', `no overload of ${name} takes (${parameterTypes.join(', ')})`, undefined, notes);
  }

  material(name: string): Definition {
    const found = this.definition(name);
    return found.isMaterial ? found : refuse('wrong-type', `${name} is not a material: it gives ${found.returnType}`);
  }

  /**
   * Reads the module again, and checks the modules that import it. Returns the calls that are no longer valid. After
   * an error, all is as it was.
   */
  async reload({ text, imports }: ReloadOptions = {}, context?: Context): Promise<Call[]> {
    const { library, unit } = this;
    if (unit.builtin) refuse('immutable', `${this.name} is built in, and cannot be reloaded`);
    const before = new Set(library.invalidCalls());
    const units = imports ? withImports(unit).filter(({ builtin }) => !builtin) : [unit];
    const sourceOf = (each: Unit): Unit['source'] =>
      each === unit && text !== undefined ? { path: unit.path, text } : currentSource(library.modules.loader, each);
    library.replace(() => new Map(units.map((each) => [each, sourceOf(each)])), context);
    return library.invalidCalls().filter((call) => !before.has(call));
  }

  /** The module as formatted MDL, for the place of the original. */
  async exportString(options: TransformOptions = {}, context?: Context): Promise<string> {
    const { transformModule } = await import('../mdl/edit/transform.js');
    return this.library.run(context, () => transformModule(this.library.modules, this.unit, options).text);
  }

  /** Writes a .mdl file, or a .mdr archive of this one module. Imports and resources are named as seen from there. */
  async export(file: string, options: TransformOptions = {}, context?: Context): Promise<void> {
    const { exportModule } = await import('../mdl/edit/export.js');
    this.library.run(context, () => exportModule(this.library.modules, this.unit, file, options));
  }

  /** Its name as the MDL SDK stores it; `Library.deserializeModule` finds it again. */
  serialize(options?: SerializeOptions): string {
    return serializeModule(this.unit, options);
  }

  /** @internal */
  site(): Site {
    return { modules: this.library.modules, scope: this.unit, what: 'the value', done: new Map() };
  }
}
