import { existsSync, realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError, type Reporter, type Span } from '../../io/diagnostics.js';
import { Reader } from '../../io/reader.js';
import { fromDataUri, pathFrom } from '../../io/uri.js';
import type { Transaction } from '../database/database.js';
import type { Element, SceneNames } from '../database/elements.js';
import { inDependencyOrder } from '../database/references.js';
import type { Geometry, Matrix } from '../elements.js';
import { MAX_INCLUDE_DEPTH, MAX_INCLUDED_FILES } from '../limits.js';
import { Formats } from './formats.js';
import { coded, ExchangeError, errorsOf, includedFrom, type Message, Messages, refuse } from './messages.js';

export interface ImportOptions {
  /** Goes before the name of each element. */
  readonly prefix?: string;
  /** Whether the result lists the elements. */
  readonly listElements?: boolean;
  readonly formats?: Formats;
  /** Hears each warning at once. */
  readonly report?: Reporter;
  /** A material that cannot be read gives way to the file's simpler one, with a warning. */
  readonly allowMissing?: boolean;
}

export interface ImportResult extends SceneNames {
  readonly elements?: readonly string[];
  readonly messages: readonly Message[];
}

export interface IncludeOptions {
  /** The place that names the file. */
  readonly at?: Span | string;
  /** Added to that of the including file. */
  readonly prefix?: string;
  /** Only geometry of this kind is wanted, so the importer may skip materials and all else. */
  readonly only?: Geometry['kind'];
  /** Roots for its modules, after its own. */
  readonly searchPaths?: readonly string[];
}

/** What a file shares with those that it includes. */
interface Run {
  readonly transaction: Transaction;
  readonly formats: Formats;
  readonly messages: Messages;
  readonly names: string[];
  readonly allowMissing?: boolean;
  readonly included: Map<string, SceneNames>;
}

/** What an importer reads from and stores into. */
export class ImportContext {
  readonly transaction: Transaction;
  readonly prefix: string;
  private readonly identity: string;

  constructor(
    private readonly run: Run,
    readonly reader: Reader,
    readonly options: IncludeOptions,
    private readonly parents: readonly ImportContext[] = [],
  ) {
    this.transaction = run.transaction;
    this.prefix = (parents.at(-1)?.prefix ?? '') + (options.prefix ?? '');
    this.identity = existsSync(reader.path) ? realpathSync(reader.path) : resolve(reader.path);
  }

  get allowsMissing(): boolean {
    return this.run.allowMissing ?? false;
  }

  /** A name that no other element has, for one that `store` is given later. */
  reserve(wanted: string): string {
    const name = this.transaction.freshName(this.prefix + wanted);
    this.run.names.push(name);
    return name;
  }

  store(name: string, element: Element): string {
    return this.transaction.store(name, element.at ? element : { ...element, at: this.reader.path });
  }

  /** Stores an element under the prefix and a name like `wanted`, and gives that name. */
  add(wanted: string, element: Element): string {
    return this.store(this.reserve(wanted), element);
  }

  /** Some elements as one, which is moved if there is a transform. */
  group(wanted: string, members: readonly string[], transform?: Matrix): string {
    const item = members.length === 1 ? members[0] : this.add(wanted, { kind: 'group', members });
    return transform ? this.add(`${wanted} instance`, { kind: 'instance', item, transform }) : item;
  }

  /** The same text is shown once. */
  warn(code: string, message: string, at: Span | string = this.reader.path): void {
    this.run.messages.warn(code, message, at);
  }

  /** Ends the import with an error. */
  fail(message: string, at: Span | string = this.reader.path): never {
    return refuse('invalid-file', message, at);
  }

  /** Another file, by its path from this one, or a `data:` URI. */
  open(file: string, at: Span | string = this.reader.path): Reader {
    const embedded = fromDataUri(file);
    if (embedded) return new Reader(embedded, `${this.reader.path}#data${this.run.names.length}`);
    return coded('unreadable', () => Reader.open(pathFrom(this.reader.path, file), at));
  }

  /** Imports another file, in whichever format it has. Asked twice for the same, it gives the same elements. */
  async include(file: string, options: IncludeOptions = {}): Promise<SceneNames> {
    const { at = this.reader.path, prefix = '', only } = options;
    const { included } = this.run;
    const key = JSON.stringify([resolve(pathFrom(this.reader.path, file)), this.prefix + prefix, only]);
    const known = included.get(key);
    if (known) return known;

    const chain = [...this.parents, this];
    const child = new ImportContext(this.run, this.open(file, at), options, chain);
    const first = chain.findIndex(({ identity }) => identity === child.identity);
    const circle = [...chain.slice(first), child].map(({ reader }) => reader.path);
    if (first >= 0) refuse('cycle', `a file cannot include itself: ${circle.join(' includes ')}`, at);
    if (chain.length > MAX_INCLUDE_DEPTH)
      refuse('limit', `more than ${MAX_INCLUDE_DEPTH} files include one another in a row`, at);
    if (included.size >= MAX_INCLUDED_FILES)
      refuse('limit', `a scene can include at most ${MAX_INCLUDED_FILES} files`, at);
    try {
      const names = await runImporter(this.run, child);
      included.set(key, names);
      return names;
    } catch (error) {
      throw includedFrom(error, at);
    }
  }
}

async function runImporter({ formats }: Run, context: ImportContext): Promise<SceneNames> {
  const { reader } = context;
  const importer = formats.importerFor(reader);
  try {
    const names = await importer.import(context);
    if (typeof names?.root !== 'string') throw new Error("it gave no 'root'");
    return names;
  } catch (error) {
    if (error instanceof InputError || process.env.MDLTRACE_DEBUG) throw error;
    return refuse('importer-failed', `the ${importer.name} importer failed: ${(error as Error)?.message}`, reader.path);
  }
}

/** Imports a file, or a reader over a string or a buffer. If it fails, the transaction is as it was. */
export async function importScene(
  transaction: Transaction,
  from: string | Reader,
  { prefix, listElements, formats = new Formats(), report, allowMissing }: ImportOptions = {},
): Promise<ImportResult> {
  const run: Run = {
    transaction,
    formats,
    messages: new Messages(report),
    names: [],
    allowMissing,
    included: new Map(),
  };
  try {
    const reader = typeof from === 'string' ? coded('unreadable', () => Reader.open(from)) : from;
    const { root, camera, options } = await runImporter(run, new ImportContext(run, reader, { prefix }));
    inDependencyOrder(transaction, [root, ...run.names]);
    return { root, camera, options, messages: run.messages.list, ...(listElements && { elements: run.names }) };
  } catch (error) {
    for (const name of run.names) transaction.revert(name);
    throw error instanceof InputError ? new ExchangeError(errorsOf(error, 'invalid-file'), run.messages.list) : error;
  }
}
