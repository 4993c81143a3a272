import { type Diagnostic, fail, InputError, type Reporter, type Source, type Span } from '../../io/diagnostics.js';
import { decodeText, describeImpostor } from '../../io/text.js';
import { checkModule } from '../check/module.js';
import { type ResourceRequest, type Surroundings, Unit } from '../check/unit.js';
import { CHAIN_LIMIT } from '../limits.js';
import { isMaterialX, PACKAGE } from '../materialx/terms.js';
import { translate } from '../materialx/translate.js';
import { joinName } from '../names.js';
import type { Resource } from '../tree.js';
import { loadBuiltin } from './builtins.js';
import { locateResource } from './resources.js';
import type { ModuleFile, Place, Search } from './search.js';
import { isStandIn, noteStandIn } from './stand-ins.js';

/** A module and what it imports, directly or not, each after its own imports. It does not enter built-in modules. */
export function withImports(unit: Unit, seen = new Set<Unit>()): Unit[] {
  if (seen.has(unit)) return [];
  seen.add(unit);
  return unit.builtin ? [unit] : [...unit.imports.flatMap((imported) => withImports(imported, seen)), unit];
}

/** Loads users' modules, each file once. */
export class Loader {
  readonly byFile = new Map<string, Unit>();
  /** The modules whose imports are being followed. */
  private readonly importing: Unit[] = [];
  /** Modules without a file, by their full names. They hide files of those names. */
  readonly inMemory = new Map<string, Unit>();
  readonly places = new WeakMap<Unit, Place | ModuleFile>();

  constructor(
    private readonly search: Search,
    private readonly report: Reporter | undefined,
  ) {}

  surroundings(place: Place, loose = false): Surroundings {
    const resources = new Map<string, Resource>();
    return {
      builtin: loadBuiltin,
      importModule: (path, importer) => {
        const held = path.anchor === 'strict' ? undefined : this.inMemory.get(joinName(path.names));
        if (held) return held;
        const name = joinName(path.names);
        if (isMaterialX(importer.path) && name.startsWith(`${PACKAGE}::`)) return loadBuiltin(name, path.span);
        const found = this.search.resolveImport(path, place, importer.version);
        return typeof found === 'string' ? loadBuiltin(found) : this.load(found, path.span);
      },
      resource: (request, unit) => {
        const key = JSON.stringify([request.kind, request.path, request.gamma, request.selector]);
        const resource = resources.get(key) ?? this.locate(request, unit, place, loose);
        resources.set(key, resource);
        return resource;
      },
    };
  }

  private locate(request: ResourceRequest, unit: Unit, place: Place, loose: boolean): Resource {
    const { resource, remark } = locateResource(
      request,
      this.search.candidates(request.path, place, unit.version, loose),
    );
    if (remark?.severity === 'error') unit.error(remark.message, request.span);
    else if (remark) unit.warn(remark.message, request.span, remark);
    return resource;
  }

  /** A module, with its errors in it. Throws if the file cannot be read, or cannot be imported at `at`. */
  load(file: ModuleFile, at?: Span): Unit {
    const { entry, name } = file;
    const identity = entry.identity();
    const known = this.byFile.get(identity);
    if (known && this.importing.includes(known)) {
      const circle = [...this.importing.slice(this.importing.indexOf(known)), known].map((unit) => unit.name);
      fail(`a module cannot import itself: ${circle.join(' imports ')}`, at);
    }
    if (known) return known;
    if (this.importing.length >= CHAIN_LIMIT) fail(`more than ${CHAIN_LIMIT} modules import one another in a row`, at);
    const bytes = entry.read(at);
    const impostor = describeImpostor(bytes);
    if (impostor) fail(`'${entry.path}' is ${impostor}`, at);
    return this.check(name, { path: entry.path, text: decodeText(bytes) }, file, identity);
  }

  check(name: string, source: Source, place: Place, identity?: string): Unit {
    const roots = (): string[] => this.search.roots(place).map(({ path }) => path);
    const translation = isMaterialX(source.path) ? translate(source, roots()) : undefined;
    const unit = new Unit(name, translation?.source ?? source, false, this.surroundings(place, !!translation));
    unit.warnings.push(...(translation?.warnings ?? []));
    if (identity) this.byFile.set(identity, unit);
    this.places.set(unit, place);
    this.importing.push(unit);
    try {
      checkModule(unit);
    } catch (error) {
      if (identity) this.byFile.delete(identity);
      throw error;
    } finally {
      this.importing.pop();
    }
    return unit;
  }

  /** Passes on the warnings that have not been heard, and throws the errors of a module and of all its imports. */
  finish(unit: Unit): Unit {
    const units = withImports(unit).filter(({ builtin }) => !builtin);
    for (const warning of units.flatMap(({ warnings }) => warnings.splice(0))) this.report?.(warning);
    const standIn = units.findLast(isStandIn);
    if (standIn && this.report) noteStandIn(standIn.name, this.report);
    const errors: Diagnostic[] = units.flatMap((each) => each.errors);
    if (errors.length > 0) throw new InputError(errors);
    return unit;
  }
}
