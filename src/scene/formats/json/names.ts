import { fail } from '../../../io/diagnostics.js';
import type { JsonFile, JsonPath } from '../../../io/json.js';
import { didYouMean } from '../../../io/suggest.js';
import type { ImportContext } from '../../exchange/import.js';

export type NamedKind = 'material' | 'call' | 'texture' | 'group';

/** What the readers of a scene file's parts share. */
export class SceneFile {
  private readonly declared = new Map<string, string>();

  constructor(
    readonly context: ImportContext,
    readonly json: JsonFile,
    readonly searchPaths: readonly string[],
  ) {}

  /** Each kind has its own names in the file, but they are one set in the database. */
  declare(kind: NamedKind, name: string): void {
    this.declared.set(`${kind} ${name}`, this.context.reserve(name));
  }

  /** The element that a name means: the file's own, or else one that is in the database, such as an included one. */
  resolve(kind: NamedKind, name: string, path: JsonPath): string {
    const { transaction, prefix } = this.context;
    const own = this.declared.get(`${kind} ${name}`);
    const found = own ?? [prefix + name, name].find((each) => transaction.find(each)?.kind === kind);
    if (found !== undefined) return found;
    const known = [...this.declared.keys()]
      .filter((key) => key.startsWith(kind))
      .map((key) => key.slice(kind.length + 1));
    const hint = didYouMean(name, [...known, ...transaction.names(kind)]);
    return fail(`the scene has no ${kind} '${name}'${hint}`, this.json.at(...path));
  }

  material(name: string | undefined, path: JsonPath): string | undefined {
    return name === undefined ? undefined : this.resolve('material', name, [...path, 'material']);
  }
}
