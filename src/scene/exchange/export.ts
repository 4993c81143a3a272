import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { basename, dirname, extname, join, parse, relative, resolve, sep } from 'node:path';
import { fail, InputError, type Reporter, type Span } from '../../io/diagnostics.js';
import { causeOf, checkWritable, writeAtomically } from '../../io/files.js';
import { toDataUri } from '../../io/uri.js';
import { Writer } from '../../io/writer.js';
import type { Transaction } from '../database/database.js';
import type { SceneNames } from '../database/elements.js';
import { inDependencyOrder } from '../database/references.js';
import { Formats } from './formats.js';
import { coded, ExchangeError, errorsOf, type Message, Messages, refuse } from './messages.js';

/** A scene, some elements, or both. */
export interface Selection extends Partial<SceneNames> {
  readonly elements?: readonly string[];
}

export interface ExportOptions {
  /** Taken off the names that start with it. */
  readonly stripPrefix?: string;
  /** Whether what the chosen elements refer to is written too. By default it is. */
  readonly recurse?: boolean;
  /** Only elements that changed after this stamp are written. */
  readonly timeStamp?: number;
  /** Further roots for modules, where a format needs the types of arguments. */
  readonly searchPaths?: readonly string[];
  /** As for an import. */
  readonly map?: Readonly<Record<string, string>>;
  readonly formats?: Formats;
  readonly report?: Reporter;
}

export interface ExportResult {
  /** In the order of writing: each after those that it refers to. */
  readonly elements: readonly string[];
  readonly messages: readonly Message[];
}

/** What an exporter reads from and writes to. */
export class ExportContext {
  readonly writer = new Writer();
  /** The elements to write, each after those that it refers to. */
  readonly elements: readonly string[];
  readonly messages: Messages;
  /** The files that go with the main one, by their paths. */
  readonly attachments = new Map<string, Uint8Array>();

  constructor(
    readonly transaction: Transaction,
    readonly selection: Selection,
    readonly path: string,
    readonly options: ExportOptions,
    /** There is no file, and so no place for others beside it. */
    readonly inMemory: boolean,
  ) {
    const { root, camera, options: settings, elements = [] } = selection;
    const { recurse = true, timeStamp = -1 } = options;
    const chosen = new Set([...elements, settings, camera, root].filter((name) => name !== undefined));
    this.elements = inDependencyOrder(transaction, chosen).filter(
      (name) => (recurse || chosen.has(name)) && transaction.timeStamp(name) > timeStamp,
    );
    this.messages = new Messages(options.report);
  }

  /** An element's name in the file. */
  nameOf(name: string): string {
    const { stripPrefix = '' } = this.options;
    const short = name.startsWith(stripPrefix) ? name.slice(stripPrefix.length) : name;
    return short === '' || this.transaction.find(short) ? name : short;
  }

  /** A path as the written file has to give it. */
  pathTo(file: string): string {
    return relative(dirname(this.path), file).split(sep).join('/') || '.';
  }

  /** The path of a file in the folder `NAME.assets` beside the written one. */
  attachAs(name: string, bytes: Uint8Array): string {
    const path = join(dirname(this.path), `${parse(this.path).name}.assets`, name);
    this.attachments.set(path, bytes);
    return this.pathTo(path);
  }

  /**
   * Puts a file beside the written one and gives its path, or a `data:` URI if there is no file. The name gets a hash
   * of the content, so that a scene which is being replaced stays whole until it is.
   */
  attach(name: string, bytes: Uint8Array): string {
    if (this.inMemory) return toDataUri(bytes);
    const stem = basename(name, extname(name))
      .replace(/[^\p{L}\d_-]+/gu, '_')
      .slice(-40);
    return this.attachAs(
      `${stem}.${createHash('sha256').update(bytes).digest('hex').slice(0, 12)}${extname(name)}`,
      bytes,
    );
  }

  /** The same text is shown once. */
  warn(code: string, message: string, at: Span | string = this.path): void {
    this.messages.warn(code, message, at);
  }

  fail(message: string, at: Span | string = this.path): never {
    return refuse('unsupported', message, at);
  }
}

function save({ attachments, writer, path }: ExportContext): void {
  const made: string[] = [];
  try {
    for (const [file, bytes] of attachments) {
      const folder = mkdirSync(resolve(dirname(file)), { recursive: true });
      if (!existsSync(file)) made.push(folder ?? file);
      writeAtomically(file, bytes);
    }
    writer.save(path);
  } catch (error) {
    for (const each of made) rmSync(each, { recursive: true, force: true });
    throw error instanceof InputError ? error : fail(`cannot write the files beside '${path}': ${causeOf(error)}`);
  }
}

async function runExporter(context: ExportContext): Promise<ExportResult> {
  const { path, options, inMemory, elements, messages } = context;
  const exporter = (options.formats ?? new Formats()).exporterFor(path);
  try {
    if (!inMemory) coded('unwritable', () => checkWritable(path));
    await exporter.export(context);
    if (!inMemory) coded('unwritable', () => save(context));
    return { elements, messages: messages.list };
  } catch (error) {
    if (error instanceof InputError) throw new ExchangeError(errorsOf(error, 'invalid-scene'), messages.list);
    if (process.env.MDLTRACE_DEBUG) throw error;
    return refuse('exporter-failed', `the ${exporter.name} exporter failed: ${(error as Error)?.message}`, path);
  }
}

/** Writes a file in the format that its extension names. If it fails, it leaves no file. */
export async function exportScene(
  transaction: Transaction,
  selection: Selection,
  path: string,
  options: ExportOptions = {},
): Promise<ExportResult> {
  return runExporter(coded('invalid-scene', () => new ExportContext(transaction, selection, path, options, false)));
}

/** The content that a file of this name would have, with meshes and images inside it. `String(bytes)` is its text. */
export async function exportToBuffer(
  transaction: Transaction,
  selection: Selection,
  name: string,
  options: ExportOptions = {},
): Promise<ExportResult & { readonly bytes: Buffer }> {
  const context = coded('invalid-scene', () => new ExportContext(transaction, selection, name, options, true));
  return { ...(await runExporter(context)), bytes: context.writer.bytes };
}
