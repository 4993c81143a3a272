import { fail } from '../../io/diagnostics.js';
import { type Graph, partAt } from '../../mdl/graph.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import { isDeclarative, type Type } from '../../mdl/types.js';
import { METHODS } from './records.js';

/** A path such as `surface.scattering`, with or without a name for its function. */
export type PathRequest = string | { readonly path: string; readonly name?: string };

export interface AddOptions {
  /** What the functions' names start with. By default, the material's simple name. */
  readonly name?: string;
  /** Whether there is an `init`. By default, if one of the paths is a distribution function. */
  readonly init?: boolean;
  /** Whether `init` applies `geometry.normal`. By default it does. */
  readonly includeGeometryNormal?: boolean;
}

/** A part of a material, and the name of its function or the start of its methods' names. */
export interface Part {
  readonly name: string;
  readonly path: string;
  readonly graph: Graph;
}

/** Parts of one material that are translated together. */
export interface Request {
  readonly material: string;
  readonly type: Type;
  readonly parts: readonly Part[];
  /** The name of their one `init`, if they have one. */
  readonly init?: string;
  /** What `init` makes the state's normal. */
  readonly normal?: Graph;
  /** The material's `ior` and `thin_walled`, where a BSDF needs them. */
  readonly medium: readonly Graph[];
  readonly environment: boolean;
  readonly argumentBlock?: number;
}

export function graphsRead({ parts, normal, medium }: Request): Graph[] {
  return [...parts.map(({ graph }) => graph), ...(normal ? [normal] : []), ...medium];
}

/** Without two underscores in a row, which GLSL reserves. */
const IDENTIFIER = /^(?!.*__)[A-Za-z]\w*$/;

export function identifierOf(text: string): string {
  const words = (text.match(/[A-Za-z0-9]+/g) ?? []).join('_');
  return /^[A-Za-z]/.test(words) ? words : `m${words}`;
}

/** Checks what is asked of a unit, and names its functions. */
export class Requests {
  readonly all: Request[] = [];
  /** The class-compiled materials, each with the name of its argument block. */
  readonly classes = new Map<CompiledMaterial, string>();
  private readonly names = new Set<string>();
  private readonly prefixes = new Set<string>();

  /** Materials of one simple name get `_2`, `_3` and so on. */
  private prefixOf({ name }: CompiledMaterial): string {
    // The parentheses of a signature are at the end. Any others belong to the module's path.
    const simple = identifierOf(
      name
        .replace(/\([^()]*\)$/, '')
        .split('::')
        .at(-1) as string,
    );
    let prefix = simple;
    for (let i = 2; this.prefixes.has(prefix); i++) prefix = `${simple}_${i}`;
    return prefix;
  }

  private claim(names: readonly string[]): void {
    for (const [i, name] of names.entries()) {
      if (!IDENTIFIER.test(name)) fail(`'${name}' cannot name a function: use letters, digits and single underscores`);
      if (this.names.has(name) || names.indexOf(name) < i) fail(`the unit would have two functions named '${name}'`);
    }
    for (const name of names) this.names.add(name);
  }

  add(material: CompiledMaterial, paths: readonly PathRequest[], options: AddOptions, environment: boolean): void {
    if (paths.length === 0) fail(`no path of '${material.name}' is asked for`);
    const prefix = options.name ?? this.prefixOf(material);
    const parts = paths.map((asked): Part => {
      const { path, name } = typeof asked === 'string' ? { path: asked, name: undefined } : asked;
      const graph = path === '' ? material.graph : partAt(material.graph, path);
      const { type } = graph;
      if (isDeclarative(type) && (type.kind !== 'distribution' || type.name === 'vdf' || environment)) {
        const hint = environment ? 'a function that gives a value' : 'a bsdf, a hair_bsdf, an edf or a value in it';
        fail(`cannot translate '${path || material.name}', which is a ${type.name}; ask for ${hint}`);
      }
      const suffix = path ? identifierOf(path) : environment ? 'environment' : 'value';
      return { path, graph, name: name ?? (path || !options.name ? `${prefix}_${suffix}` : prefix) };
    });
    const isDistribution = ({ graph }: Part): boolean => graph.type.kind === 'distribution';
    if (options.init === false && parts.some(isDistribution)) fail('a distribution function needs its init');
    const owner = parts.length === 1 ? parts[0].name : prefix;
    const init = (options.init ?? parts.some(isDistribution)) ? `${owner}_init` : undefined;
    this.claim([
      ...(material.parameters && !this.classes.has(material) ? [`${prefix}_arguments`] : []),
      ...(init ? [init] : []),
      ...parts.flatMap((part) =>
        isDistribution(part) ? METHODS.map((method) => `${part.name}_${method}`) : part.name,
      ),
    ]);
    this.prefixes.add(prefix);
    if (material.parameters && !this.classes.has(material)) this.classes.set(material, prefix);
    const { graph } = material;
    const isMaterial = graph.type.name === 'material';
    const scatters = isMaterial && parts.some((part) => part.graph.type.name === 'bsdf');
    this.all.push({
      material: material.name,
      type: graph.type,
      parts,
      init,
      normal:
        init && isMaterial && options.includeGeometryNormal !== false ? partAt(graph, 'geometry.normal') : undefined,
      medium: scatters ? [partAt(graph, 'ior'), partAt(graph, 'thin_walled')] : [],
      environment,
      argumentBlock: material.parameters && [...this.classes.keys()].indexOf(material),
    });
  }
}
