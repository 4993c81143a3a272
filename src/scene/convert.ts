import { checkWritable } from '../io/files.js';
import { Database } from './database/database.js';
import { type ExportResult, exportScene } from './exchange/export.js';
import { formatsWith } from './exchange/formats.js';
import { importScene } from './exchange/import.js';
import { prepareScene } from './flatten/flatten.js';
import type { LoadOptions } from './load.js';

/** Writes a scene in another format, with the camera and the light that rendering would give it. */
export async function convertScene(
  from: string,
  to: string,
  { plugins, camera, ...options }: Pick<LoadOptions, 'plugins' | 'searchPaths' | 'map' | 'camera' | 'report'> = {},
): Promise<ExportResult> {
  const formats = await formatsWith(plugins);
  formats.exporterFor(to);
  checkWritable(to);
  const transaction = new Database().begin();
  const imported = await importScene(transaction, from, { ...options, formats, camera });
  const { names } = prepareScene(transaction, imported, options);
  const elements = transaction.names('material');
  return exportScene(transaction, { ...names, elements }, to, { ...options, formats });
}
