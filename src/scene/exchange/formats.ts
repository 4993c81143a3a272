import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { fail, type Span } from '../../io/diagnostics.js';
import { readBytes } from '../../io/files.js';
import type { Reader } from '../../io/reader.js';
import { decodeText } from '../../io/text.js';
import type { SceneNames } from '../database/elements.js';
import { EXPORTERS, IMPORTERS } from '../formats/builtin.js';
import type { ExportContext } from './export.js';
import type { ImportContext } from './import.js';
import { refuse } from './messages.js';

interface Format {
  readonly name: string;
  readonly version: string;
  /** With their dots. Letter case does not count. */
  readonly extensions: readonly string[];
  /** Of several that fit, the highest is chosen, and of equals the last registered. The built-in ones have 0. */
  readonly priority?: number;
}

export interface Importer extends Format {
  /** Whether the file is surely of this format, by its magic header. `head` is its start as text. */
  recognizes?(head: string, reader: Reader): boolean;
  /** The same for a mere likeness, which counts only where no importer has the file's extension. */
  resembles?(head: string): boolean;
  import(context: ImportContext): SceneNames | Promise<SceneNames>;
}

export interface Exporter extends Format {
  export(context: ExportContext): void | Promise<void>;
}

const HEAD_BYTES = 1024;

function insert<T extends Format>(list: T[], format: T, method: keyof T & string): void {
  const { name, extensions } = format ?? {};
  const dotted = Array.isArray(extensions) && extensions.every((extension) => /^\../.test(extension));
  if (typeof name !== 'string' || !dotted || typeof format[method] !== 'function')
    fail(`an ${method}er needs a 'name', 'extensions' such as ['.xyz'], and a function '${method}'`);
  list.unshift(format);
  list.sort((a, b) => (b.priority ?? 0) - (a.priority ?? 0));
}

function byExtension<T extends Format>(list: readonly T[], path: string): T | undefined {
  return list.find(({ extensions }) => extensions.some((each) => path.toLowerCase().endsWith(each.toLowerCase())));
}

function listExtensions(list: readonly Format[]): string {
  return [...new Set(list.flatMap(({ extensions }) => extensions))].join(', ');
}

/** The importers and exporters to choose from. It starts with the built-in ones. */
export class Formats {
  readonly importers: Importer[] = [...IMPORTERS];
  readonly exporters: Exporter[] = [...EXPORTERS];

  addImporter(importer: Importer): void {
    insert(this.importers, importer, 'import');
  }

  addExporter(exporter: Exporter): void {
    insert(this.exporters, exporter, 'export');
  }

  /** Runs a JavaScript module, whose default export is a function that is given these formats. */
  async loadPlugin(path: string): Promise<void> {
    readBytes(path);
    try {
      const { default: register } = await import(pathToFileURL(resolve(path)).href);
      if (typeof register !== 'function') throw new Error('its default export must be a function');
      await register(this);
    } catch (error) {
      refuse(
        'plugin',
        `cannot load the plug-in: ${String((error as Error)?.message).replace(/^mdltrace: error: /, '')}`,
        path,
      );
    }
  }

  importerFor(reader: Reader, at: Span | string = reader.path): Importer {
    const { importers } = this;
    const head = decodeText(reader.lookahead(HEAD_BYTES));
    const recognizes = (importer: Importer): boolean | undefined => {
      const answer = importer.recognizes?.(head, reader);
      reader.seek(0);
      return answer;
    };
    return (
      importers.find(recognizes) ??
      byExtension(importers, reader.path) ??
      importers.find((importer) => importer.resembles?.(head)) ??
      refuse('unknown-format', `'${reader.path}' is in no format that can be read`, at, [
        `Known: ${listExtensions(importers)}; --plugin adds others.`,
      ])
    );
  }

  exporterFor(path: string): Exporter {
    const known = listExtensions(this.exporters);
    return (
      byExtension(this.exporters, path) ??
      refuse('unknown-format', `cannot write '${path}': its name must end in one of ${known}`)
    );
  }
}

export async function formatsWith(plugins: readonly string[] = []): Promise<Formats> {
  const formats = new Formats();
  for (const plugin of plugins) await formats.loadPlugin(plugin);
  return formats;
}
