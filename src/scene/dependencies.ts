// What a scene file needs besides itself.
import { InputError, type Reporter } from '../io/diagnostics.js';
import { compileExpression, resourcesOf } from '../mdl/graph.js';
import { type Dependencies, dependenciesOf, type ResourceDependency } from '../mdl/modules/dependencies.js';
import { isFile } from '../mdl/modules/roots.js';
import type { Resource, TypedModule } from '../mdl/tree.js';
import { Database, type Transaction } from './database/database.js';
import type { CallElement } from './database/elements.js';
import type { FinderOptions } from './exchange/finder.js';
import { formatsWith } from './exchange/formats.js';
import { Findings, importScene } from './exchange/import.js';
import { Calls } from './flatten/calls.js';

/** A module that does not load, and those that it lacks. */
interface Unloaded {
  readonly name: string;
  readonly lacks: readonly string[];
}

function load(calls: Calls, name: string, call: CallElement, report?: Reporter): TypedModule | Unloaded {
  try {
    return calls.libraryFor(call).load(name);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const lacks = error.diagnostics.flatMap(
      ({ message }) => /^cannot find the module (::[^;]+)/.exec(message)?.[1] ?? [],
    );
    if (lacks.length === 0 && isFile(name)) report?.({ ...error.diagnostics[0], severity: 'warning' });
    return { name, lacks: lacks.length > 0 || isFile(name) ? lacks : [name] };
  }
}

function modulesOf(calls: Calls, elements: readonly CallElement[], report?: Reporter): (TypedModule | Unloaded)[] {
  const named = elements.map((call) => {
    const name = call.module ?? call.mdl?.replace(/::[^:(]+(\(.*)?$/s, '') ?? '::std';
    return [`${name} ${call.searchPaths}`, { name, call }] as const;
  });
  return [...new Map(named).values()].map(({ name, call }) => load(calls, name, call, report));
}

/** Those of the texture elements, and those that arguments name by their paths. */
function resourcesIn(transaction: Transaction, calls: Calls, named: readonly string[]): Resource[] {
  const textures = transaction.names('texture').flatMap((name) => {
    const { file, bytes } = transaction.access(name, 'texture');
    const kind = /\.ies$/i.test(file) ? 'light_profile' : /\.mbsdf$/i.test(file) ? 'bsdf_measurement' : 'texture_2d';
    return bytes ? [] : calls.libraryFor({}).resource(kind, file, { gamma: 'default', selector: '' });
  });
  const inArguments = named.flatMap((name) => {
    try {
      return resourcesOf(compileExpression(calls.call(name)));
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
  return [...textures, ...inArguments];
}

export async function sceneDependencies(
  path: string,
  options: FinderOptions & { readonly plugins?: readonly string[] },
): Promise<Dependencies> {
  const [transaction, findings] = [new Database().begin(), new Findings()];
  const report: Reporter = (message) => message.code === 'guessed' && options.report?.(message);
  await importScene(transaction, path, { ...options, report, formats: await formatsWith(options.plugins), findings });
  const calls = new Calls(transaction, { ...options, report });
  const names = [...transaction.names('material'), ...transaction.names('call')];
  const elements = names.map((name) => transaction.access(name, 'call', 'material'));
  const modules = modulesOf(calls, elements, options.report);
  const unloaded = modules.filter((each) => 'lacks' in each);
  const ofModules = dependenciesOf(modules.filter((each): each is TypedModule => !('lacks' in each)));
  const needs = (kind: string, given: string, files: readonly string[]): ResourceDependency => ({
    kind,
    path: given,
    module: path,
    files,
    missing: files.length === 0,
  });
  const embedded = new Set(
    transaction.names('texture').flatMap((name) => {
      const { file, bytes } = transaction.access(name, 'texture');
      return bytes ? file : [];
    }),
  );
  const known = new Set(ofModules.resources.map((each) => each.path));
  const resources = new Map(
    resourcesIn(transaction, calls, names)
      .filter((each) => each.path && !known.has(each.path) && !embedded.has(each.path))
      .map((each) => [
        each.path,
        needs(
          each.kind,
          each.path,
          each.files.map((file) => file.path),
        ),
      ]),
  );
  return {
    modules: ofModules.modules,
    resources: [
      ...[...findings.files].map(([file, isThere]) => needs('file', file, isThere ? [file] : [])),
      ...unloaded.flatMap(({ name }) => (isFile(name) ? needs('file', name, [name]) : [])),
      ...unloaded.flatMap(({ name, lacks }) =>
        lacks.map((each) => ({ ...needs('module', each, []), module: isFile(name) ? name : path })),
      ),
      ...resources.values(),
      ...ofModules.resources,
    ],
  };
}
