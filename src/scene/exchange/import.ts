import { existsSync, realpathSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { InputError, type Reporter, type Span } from '../../io/diagnostics.js';
import type { List } from '../../io/list.js';
import { Reader } from '../../io/reader.js';
import { didYouMean } from '../../io/suggest.js';
import { fromDataUri } from '../../io/uri.js';
import type { Transaction } from '../database/database.js';
import type { Element, SceneNames } from '../database/elements.js';
import { InstanceList, type ListedInstance } from '../database/instance-list.js';
import { inDependencyOrder } from '../database/references.js';
import type { Geometry, Matrix } from '../elements.js';
import { MAX_INCLUDE_DEPTH, MAX_INCLUDED_FILES } from '../limits.js';
import { Finder, type FinderOptions, type Lookup } from './finder.js';
import { Formats } from './formats.js';
import { coded, ExchangeError, errorsOf, Gaps, includedFrom, type Message, Messages, refuse } from './messages.js';

/** What is to be seen of a scene. */
export interface ViewOptions {
  /** A camera's name, or its prim's path. */
  readonly camera?: string;
  /** The frame of an animation, and how many of them a second has. By default a file shows its start. */
  readonly frame?: number;
  readonly fps?: number;
  /** The image's, where it will not be the film's. Cameras are fitted to it, and surfaces subdivided for it. */
  readonly size?: { readonly width: number; readonly height: number };
}

export interface ImportOptions extends FinderOptions, ViewOptions {
  /** Goes before the name of each element. */
  readonly prefix?: string;
  /** Whether the result lists the elements. */
  readonly listElements?: boolean;
  readonly formats?: Formats;
  /** Hears each warning at once. */
  readonly report?: Reporter;
  /** A layer that cannot be read is left out, and a material gives way to the file's simpler one, with a warning. */
  readonly allowMissing?: boolean;
  /** @internal Told what the import finds out besides the scene. What is missing is then not thrown. */
  readonly findings?: Findings;
  /** @internal Nothing but flattening will read the elements, so a long list of instances can be one of them. */
  readonly packsInstances?: boolean;
}

/** @internal */
export class Findings {
  readonly gaps = new Gaps();
  /** The scenes, layers and buffers that are needed, and whether each could be read. */
  readonly files = new Map<string, boolean>();
  /** Another frame may give another scene. */
  animated = false;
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

/** Fewer instances than this keep their own names and places, for messages. */
const FEWEST_PACKED = 1000;

/** What a file shares with those that it includes. */
interface Run {
  readonly transaction: Transaction;
  readonly formats: Formats;
  readonly messages: Messages;
  readonly names: string[];
  readonly options: ImportOptions;
  /** @internal */
  readonly finder: Finder;
  /** @internal */
  readonly findings: Findings;
  readonly included: Map<string, SceneNames>;
  /** What the cameras so far are called, and the element of the one that was asked for. */
  readonly cameras: { readonly names: string[]; chosen?: string };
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
    return this.run.options.allowMissing ?? false;
  }

  /** @internal */
  get view(): ViewOptions {
    return this.run.options;
  }

  /** @internal */
  get findings(): Findings {
    return this.run.findings;
  }

  /** @internal Whether this file is the scene, and not a part of one. */
  get isOutermost(): boolean {
    return this.parents.length === 0;
  }

  /** @internal If the caller has asked for a camera by one of these names, `store` is called for its element. */
  offerCamera(names: readonly string[], store: () => string): void {
    const { cameras, options } = this.run;
    cameras.names.push(names[0]);
    if (options.camera !== undefined && names.includes(options.camera)) cameras.chosen ??= store();
  }

  /** @internal Something that the scene needs cannot be read. `instead` says what happens where that is allowed. */
  lack(error: InputError, instead: string, code: string = 'missing-file'): void {
    const [{ message, at }] = error.diagnostics;
    if (this.allowsMissing) this.warn(code, `${instead}: ${message}`, at);
    else this.findings.gaps.add(error.diagnostics, true);
  }

  /** @internal The file that a path in this file, or in `from`, means, if there is one. */
  find(given: string, lookup: Partial<Lookup> = {}): string | undefined {
    const folders = [
      ...[this, ...this.parents].map(({ reader }) => dirname(reader.path)),
      ...(this.options.searchPaths ?? []),
    ];
    return this.run.finder.find(given, { from: this.reader.path, folders, ...lookup });
  }

  /** @internal The same, or else where the file should have been. */
  locate(given: string, lookup: Partial<Lookup> = {}): string {
    return this.find(given, lookup) ?? this.run.finder.literal(given, lookup.from ?? this.reader.path);
  }

  /** @internal Reads a file that has been located. */
  read(path: string, at?: Span | string): Reader {
    this.findings.files.set(path, false);
    if (/^[a-z][a-z\d+.-]+:\//i.test(path)) refuse('unreadable', `cannot find '${path}'; nothing is downloaded`, at);
    const reader = coded('unreadable', () => Reader.open(path, at));
    this.findings.files.set(path, true);
    return reader;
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

  /** @internal Stores instances, each as `wanted[index]`, and gives the elements that they have become. */
  addInstances(wanted: string, instances: List<ListedInstance | undefined>, at?: Span | string): string[] {
    if (!this.run.options.packsInstances || instances.length < FEWEST_PACKED)
      return Array.from(instances, (each, i) => (each ? [this.add(`${wanted}[${i}]`, each)] : [])).flat();
    const list = new InstanceList(instances, at ?? this.reader.path);
    return [this.add(wanted, { kind: 'group', members: list.kinds.map(({ item }) => item), list, at })];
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
    return this.read(this.locate(file, { at }), at);
  }

  /** Imports another file, in whichever format it has. Asked twice for the same, it gives the same elements. */
  async include(file: string, options: IncludeOptions = {}): Promise<SceneNames> {
    const { at = this.reader.path, prefix = '', only } = options;
    const { included } = this.run;
    const key = JSON.stringify([
      fromDataUri(file) ? file : resolve(this.locate(file, { at })),
      this.prefix + prefix,
      only,
    ]);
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

function chosenCamera({ cameras: { names, chosen }, options: { camera } }: Run, at: string): string | undefined {
  if (camera === undefined || chosen !== undefined) return chosen;
  const others = names.length > 0 ? `Its cameras: ${names.slice(0, 20).join(', ')}` : 'It has no camera with a name.';
  return refuse('invalid-scene', `the scene has no camera '${camera}'${didYouMean(camera, names)}`, at, [others]);
}

/** Imports a file, or a reader over a string or a buffer. If it fails, the transaction is as it was. */
export async function importScene(
  transaction: Transaction,
  from: string | Reader,
  given: ImportOptions = {},
): Promise<ImportResult> {
  const { prefix, listElements, formats = new Formats(), report, findings = new Findings() } = given;
  const messages = new Messages(report);
  const run: Run = {
    transaction,
    formats,
    messages,
    names: [],
    options: given,
    finder: new Finder({ ...given, report: ({ message, at }) => messages.warn('guessed', message, at) }),
    findings,
    cameras: { names: [] },
    included: new Map(),
  };
  try {
    const reader = typeof from === 'string' ? coded('unreadable', () => Reader.open(from)) : from;
    const { root, camera: own, options } = await runImporter(run, new ImportContext(run, reader, { prefix }));
    if (!given.findings) findings.gaps.check();
    const camera = chosenCamera(run, reader.path) ?? own;
    inDependencyOrder(transaction, [root, ...run.names]);
    return { root, camera, options, messages: run.messages.list, ...(listElements && { elements: run.names }) };
  } catch (error) {
    for (const name of run.names) transaction.revert(name);
    throw error instanceof InputError ? new ExchangeError(errorsOf(error, 'invalid-file'), run.messages.list) : error;
  }
}
