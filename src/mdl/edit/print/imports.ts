import { fail } from '../../../io/diagnostics.js';
import { exportedBinding, STANDARD_MODULES } from '../../check/names.js';
import type { Unit } from '../../check/unit.js';
import { isPublicBuiltin, loadBuiltin } from '../../modules/builtins.js';
import { splitName } from '../../names.js';
import type { ImportPath } from '../../syntax/ast.js';
import { classOfWord } from '../../syntax/words.js';
import type { Destination } from './destination.js';
import { freeName, quote } from './spelling.js';

/** The module through which users reach a name: a private file of the library passes its names on to a public one. */
export function publicModuleOf(unit: Unit, name: string): Unit {
  if (!unit.builtin || isPublicBuiltin(splitName(unit.name))) return unit;
  for (const standard of STANDARD_MODULES) {
    const module = loadBuiltin(`::${standard}`);
    if (exportedBinding(module, name)?.origin === unit) return module;
  }
  return fail(`'${name}' is private to mdltrace's library, and cannot be written in a module`);
}

/** The imports of a module that is being written. */
export class Imports {
  /** The oldest version that can spell them. */
  needed = 0;
  private readonly paths = new Map<Unit, { path: string; qualifier: string }>();
  private readonly used = new Set<Unit>();
  private readonly aliases = new Map<string, string>();

  constructor(
    private readonly destination: Destination,
    private readonly version: number,
    private readonly written: ReadonlyMap<Unit, ImportPath['anchor']>,
  ) {}

  private component(name: string): string {
    if (/^[A-Za-z]\w*$/.test(name) && (classOfWord(name, this.version) ?? 'future') === 'future') return name;
    if (this.version >= 8) return `'${quote(name).slice(1, -1).replaceAll("'", "\\'")}'`;
    this.needed = Math.max(this.needed, 6);
    const taken = new Set(this.aliases.values());
    const alias = this.aliases.get(name) ?? freeName(`package_${name.replace(/\W/g, '_')}`, (each) => taken.has(each));
    this.aliases.set(name, alias);
    return alias;
  }

  private spell(unit: Unit): { path: string; qualifier: string } {
    const known = this.paths.get(unit);
    if (known) return known;
    const { anchor, parents, names } = this.destination.importPath(unit, this.written.get(unit));
    if (parents > 0) this.needed = Math.max(this.needed, 3);
    const here = this.version < 3 ? '' : '.::';
    const qualifier = names.map((name) => this.component(name)).join('::');
    const spelled = { path: (anchor === 'absolute' ? '::' : '..::'.repeat(parents) || here) + qualifier, qualifier };
    this.paths.set(unit, spelled);
    return spelled;
  }

  pathOf(unit: Unit): string {
    return this.spell(unit).path;
  }

  /** Imports a module, and gives the qualified name of one of its exports. */
  nameOf(origin: Unit, name: string): string {
    const unit = publicModuleOf(origin, name);
    const { qualifier } = this.spell(unit);
    this.used.add(unit);
    return `${qualifier}::${name}`;
  }

  /** Refuses two modules that have an export in common, and would be reached through one qualifier. */
  private checkDistinct(): void {
    const units = [...this.used];
    for (const [i, a] of units.entries()) {
      for (const b of units.slice(0, i).filter((other) => this.spell(other).qualifier === this.spell(a).qualifier)) {
        const shared = [...a.scope.names.keys()].find((name) => exportedBinding(a, name) && exportedBinding(b, name));
        if (shared)
          fail(
            `'${a.path}' and '${b.path}' would both be '${this.spell(a).qualifier}', and both have '${shared}'`,
            a.path,
            ['make the imports absolute, or inline them'],
          );
      }
    }
  }

  get lines(): string[] {
    this.checkDistinct();
    const group = (builtin: boolean): string[] =>
      [...this.used].flatMap((unit) => (unit.builtin === builtin ? `import ${this.pathOf(unit)}::*;` : [])).sort();
    return [
      ...[...this.aliases].map(([name, alias]) => `using ${alias} = ${quote(name)};`),
      ...group(true),
      ...group(false),
    ];
  }
}
