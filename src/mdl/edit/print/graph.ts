import { fail } from '../../../io/diagnostics.js';
import { returning } from '../../builders.js';
import type { Graph } from '../../graph.js';
import type { ModuleLibrary } from '../../modules/library.js';
import type { Annotation, Parameter } from '../../tree.js';
import { withTemporaries } from '../temporaries.js';
import { printFunction } from './declarations.js';
import type { Placement } from './destination.js';
import { type PrintedModule, printWith } from './module.js';
import { isIdentifier } from './spelling.js';

export interface NamedGraph {
  /** An identifier. */
  readonly name: string;
  readonly graph: Graph;
  /** The variables that the graph reads, if any. */
  readonly parameters?: readonly Parameter[];
  readonly annotations?: readonly Annotation[];
}

/**
 * A module that exports compiled graphs as materials or functions, and imports only the standard modules and ::base:
 * it has its own copies of the users' functions and types. Resources are named as seen from `file`; those that do not
 * lie beside it or below are listed in `copies`, which `writeModule` writes. One without files keeps its path.
 */
export function printGraphs(
  graphs: readonly NamedGraph[],
  options: Placement & { library?: ModuleLibrary } = {},
): PrintedModule {
  return printWith({ alone: true, ...options, version: 10, compiled: true, inlines: () => true }, (writer) => {
    const entries = graphs.map((each) => {
      const entry = writer.entry(each, each.name);
      if (!isIdentifier(each.name)) fail(`'${each.name}' cannot be a name in MDL 1.10`);
      if (entry.name !== each.name) fail(`one module cannot have two materials called '${each.name}'`);
      entry.exported = true;
      return entry;
    });
    for (const [i, { graph, parameters = [], annotations = [] }] of graphs.entries()) {
      const definition = { parameters, annotations, returnType: graph.type, body: returning(withTemporaries(graph)) };
      writer.declare(graphs[i], entries[i], () => printFunction(writer, entries[i], definition));
    }
    return {};
  });
}
