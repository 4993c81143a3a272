import type { Unit } from '../check/unit.js';
import type { TypedModule } from '../tree.js';
import { withImports } from './loader.js';
import { isStandIn } from './stand-ins.js';

// What `mdltrace deps` shows. docs/language.md describes the JSON.

export interface ModuleDependency {
  readonly name: string;
  /** Absent for a built-in module. */
  readonly path?: string;
  readonly builtin: boolean;
  /** Present for a module that stands in for one of Omniverse's. */
  readonly standIn?: true;
  readonly imports: readonly string[];
}

export interface ResourceDependency {
  readonly kind: string;
  /** As written. */
  readonly path: string;
  readonly module: string;
  readonly files: readonly string[];
  readonly missing: boolean;
}

export interface Dependencies {
  /** Each after those that it imports. */
  readonly modules: readonly ModuleDependency[];
  readonly resources: readonly ResourceDependency[];
}

function resourcesOf({ name: module, resources, source }: Unit): ResourceDependency[] {
  // One file that is read with several gammas or selectors is one dependency.
  const distinct = new Map([...resources].map((resource) => [`${resource.kind} ${resource.path}`, resource]));
  const included = (source.includes ?? []).map((path) => ({ kind: 'include', path, files: [{ path }] }));
  return [...included, ...distinct.values()].map(({ kind, path, files }) => {
    return { kind, path, module, files: files.map((file) => file.path), missing: files.length === 0 };
  });
}

export function dependenciesOf(modules: readonly TypedModule[]): Dependencies {
  const seen = new Set<Unit>();
  const units = modules.flatMap((module) => withImports(module as Unit, seen));
  return {
    modules: units.map((unit) => {
      const { name, builtin } = unit;
      return builtin
        ? { name, builtin, imports: [] }
        : {
            name,
            path: unit.path,
            builtin,
            standIn: isStandIn(unit) || undefined,
            imports: unit.imports.map((other) => other.name),
          };
    }),
    resources: units.flatMap(resourcesOf),
  };
}
