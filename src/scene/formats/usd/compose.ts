// Composition: which specs of which layers have a say in a prim, and in which order. Local opinions come first, then
// inherits, variants, references, payloads and specializes.
import { posix } from 'node:path';
import type { Span } from '../../../io/diagnostics.js';
import { didYouMean } from '../../../io/suggest.js';
import { refuse } from '../../exchange/messages.js';
import { applyEdits, type Spec, type Target } from './layer.js';
import { type Layers, type Stack, type StackedLayer, timingInto } from './layers.js';
import { chained, SAME_TIME, type Timing } from './timing.js';

const ARCS = ['inherits', 'variantSets', 'references', 'payload', 'specializes'] as const;
/** The places that one prim may be composed of. */
const MAX_SITES = 2000;
const MAX_LOOKUP_DEPTH = 200;

/** One place that a prim is composed of, and those that its arcs lead to. */
export interface Site {
  readonly stack: Stack;
  readonly path: string;
  readonly specs: readonly { readonly spec: Spec; readonly layer: StackedLayer }[];
  /** The strongest first. */
  readonly below: Site[];
  /** How it is reached: paths under `from` become paths under `to`. Others stay as they are unless it is `closed`. */
  readonly arc?: {
    readonly kind: (typeof ARCS)[number];
    readonly from: string;
    readonly to: string;
    readonly closed: boolean;
    readonly timing?: Timing;
  };
}

export interface Opinion {
  readonly spec: Spec;
  readonly layer: StackedLayer;
  /** Its site, and those that lead to it. */
  readonly way: readonly Site[];
}

export type Warn = (code: string, message: string, at?: Span | string) => void;

export function isUnder(path: string, root: string): boolean {
  return path.startsWith(root) && /^[/.]?$/.test(path.charAt(root.length));
}

/** A site and all below it, the strongest first, each with the sites that lead to it. */
function walk(site: Site, above: readonly Site[] = []): (readonly Site[])[] {
  const way = [site, ...above];
  return [way, ...site.below.flatMap((each) => walk(each, way))];
}

function mapAlong(way: readonly Site[], path: string, strict: boolean): string | undefined {
  let mapped = path;
  for (const { arc } of way) {
    if (arc && isUnder(mapped, arc.from)) mapped = arc.to + mapped.slice(arc.from.length);
    else if (arc?.closed && strict) return undefined;
  }
  return mapped;
}

/** From a path in an opinion's layer to one of the stage. */
export function toStage({ way }: Opinion, path: string): string | undefined {
  return mapAlong(way, path, true);
}

/** From the time of an opinion's layer to the stage's. */
export function timingOfOpinion({ way, layer }: Opinion): Timing {
  return way.reduce((inner, { arc }) => chained(arc?.timing ?? SAME_TIME, inner), layer.timing);
}

export function opinionsOf(root: Site): Opinion[] {
  const isSpecialized = (way: readonly Site[]): number => Number(way.some(({ arc }) => arc?.kind === 'specializes'));
  const opinions: Opinion[] = [];
  for (const way of walk(root).sort((a, b) => isSpecialized(a) - isSpecialized(b)))
    for (const { spec, layer } of way[0].specs) opinions.push({ spec, layer, way });
  return opinions;
}

function hasArcs({ specs, below }: Site): boolean {
  const listsArcs = ({ spec: { lists } }: Site['specs'][number]): boolean =>
    lists.size > 0 && ARCS.some((kind) => lists.has(kind));
  return specs.some(listsArcs) || below.some(hasArcs);
}

/** The sites of a child, as far as its parent's arcs give them. */
function descend({ stack, path, specs, below, arc }: Site, name: string): Site {
  return {
    stack,
    arc,
    path: `${path}/${name}`,
    specs: specs.flatMap(({ spec, layer }) =>
      spec.children.has(name) ? [{ spec: spec.children.get(name) as Spec, layer }] : [],
    ),
    below: below.map((site) => descend(site, name)).filter((site) => site.specs.length + site.below.length > 0),
  };
}

export class Composer {
  private readonly composed = new Map<Stack, Map<string, Site | undefined>>();
  private depth = 0;

  constructor(
    private readonly layers: Layers,
    private readonly warn: Warn,
  ) {}

  /** The composed prim at a path of a stack. The root's path is empty. */
  siteAt(stack: Stack, path: string, at?: Span | string): Site {
    if (path === '') return { stack, path, below: [], specs: stack.map((layer) => ({ spec: layer.root, layer })) };
    const known = this.composed.get(stack) ?? new Map<string, Site | undefined>();
    this.composed.set(stack, known);
    if (!known.has(path)) {
      if (++this.depth > MAX_LOOKUP_DEPTH)
        refuse('limit', `more than ${MAX_LOOKUP_DEPTH} prims are composed of one another in a row`, at);
      known.set(path, undefined);
      known.set(path, this.expand(this.inherited(stack, path, at)));
      this.depth--;
    }
    return known.get(path) ?? refuse('cycle', `<${path}> is composed of itself`, at);
  }

  private inherited(stack: Stack, path: string, at?: Span | string): Site {
    return descend(this.siteAt(stack, path.slice(0, path.lastIndexOf('/')), at), posix.basename(path));
  }

  child(parent: Site, name: string): Site {
    return this.expand(descend(parent, name));
  }

  /** Follows the arcs that the sites' own specs have. Variants wait, since any other site may select them. */
  private expand(root: Site): Site {
    if (!hasArcs(root)) return root;
    const followed = new Set<Site>();
    const selected = new Map<Site, Set<string>>();
    for (let more = true; more; ) {
      const ways = walk(root);
      if (ways.length > MAX_SITES)
        refuse('limit', `<${root.path}> is composed of more than ${MAX_SITES} prims`, root.stack[0].path);
      const fresh = ways.filter(([site]) => !followed.has(site));
      for (const way of fresh) {
        followed.add(way[0]);
        this.follow(way);
      }
      more = fresh.length > 0 || ways.some(([site]) => this.selectVariant(site, ways, selected));
    }
    return root;
  }

  private attach(parent: Site, site: Site): void {
    const rank = ({ arc }: Site): number => ARCS.indexOf(arc?.kind ?? 'inherits');
    // An arc of the prim itself is stronger than one of the same kind on an ancestor.
    const weaker = parent.below.findIndex(
      (other) => rank(other) > rank(site) || (rank(other) === rank(site) && other.arc?.to !== parent.path),
    );
    parent.below.splice(weaker < 0 ? parent.below.length : weaker, 0, site);
  }

  private follow(way: readonly Site[]): void {
    const [site] = way;
    if (site.specs.every(({ spec }) => spec.lists.size === 0)) return;
    for (const kind of ARCS) {
      if (kind === 'variantSets') continue;
      const arcs = applyEdits(
        site.specs,
        ({ spec }) => spec.lists.get(kind),
        (target, { layer }) => ({ ...target, layer }),
      );
      for (const target of arcs) this.followArc(way, kind, target, target.layer);
    }
  }

  private followArc(
    way: readonly Site[],
    kind: (typeof ARCS)[number],
    { asset, path: given, at: span, timing: own }: Target,
    layer: StackedLayer,
  ): void {
    const [site] = way;
    const at = span ?? layer.path;
    if (asset && /\.abc$/i.test(asset)) {
      this.warn('skipped', 'references to .abc files are skipped', at);
      return;
    }
    const stack = asset ? this.layers.open(layer, asset, at) : site.stack;
    if (!stack) return;
    const skip = (cause: string): void => this.warn('unresolved', `an arc of <${site.path}> is skipped: ${cause}`, at);
    const fallback = stack[0].root.meta.get('defaultPrim');
    if (!given && (typeof fallback !== 'string' || fallback === '')) {
      skip(`'${stack[0].path}' has no defaultPrim; name a prim, as in @${asset ?? ''}@</Name>`);
      return;
    }
    const path = given || posix.resolve('/', fallback as string);
    if (way.some((other) => other.stack === stack && (isUnder(other.path, path) || isUnder(path, other.path))))
      refuse('cycle', `<${site.path}> is composed of <${path}>, and so of itself`, at);
    const found = this.inherited(stack, path, at);
    const isReference = kind === 'references' || kind === 'payload';
    const timing = isReference ? chained(layer.timing, asset ? timingInto(layer, stack[0], own) : own) : undefined;
    this.attach(site, { ...found, arc: { kind, from: path, to: site.path, closed: Boolean(asset), timing } });

    const root = way[way.length - 1];
    if (isReference) {
      if (found.specs.length + found.below.length === 0) skip(`'${stack[0].path}' has no prim <${path}>`);
    } else if (stack !== root.stack) {
      // A class of an asset can be changed from the stage that uses the asset.
      const from = mapAlong(way, path, false) as string;
      this.attach(root, { ...this.inherited(root.stack, from, at), arc: { kind, from, to: root.path, closed: false } });
    }
  }

  /** Adds the variant of the site's next set, if it has one left. */
  private selectVariant(site: Site, ways: readonly (readonly Site[])[], selected: Map<Site, Set<string>>): boolean {
    const done = selected.get(site) ?? new Set<string>();
    const set = applyEdits(
      site.specs,
      ({ spec }) => spec.lists.get('variantSets'),
      (target) => target,
    ).find(({ path }) => !done.has(path))?.path;
    if (set === undefined) return false;
    selected.set(site, done.add(set));
    const choices = ways.flatMap(([{ specs }]) => specs.map(({ spec }) => spec.meta.get('variants')));
    const choice = choices
      .map((each) => (each instanceof Map ? each.get(set) : undefined))
      .find((each) => each !== undefined);
    const specs = site.specs.flatMap(({ spec, layer }) =>
      spec.variants.has(`${set}=${choice}`) ? [{ spec: spec.variants.get(`${set}=${choice}`) as Spec, layer }] : [],
    );
    const { stack, path } = site;
    if (specs.length > 0)
      this.attach(site, {
        stack,
        path,
        specs,
        below: [],
        arc: { kind: 'variantSets', from: path, to: path, closed: false },
      });
    const offered = ways.flatMap(([{ specs }]) => specs.flatMap(({ spec }) => [...spec.variants.keys()]));
    if (choice && !offered.includes(`${set}=${choice}`))
      this.warn(
        'skipped',
        `<${path}> has no variant '${set}=${choice}'${didYouMean(`${set}=${choice}`, offered)}`,
        site.specs[0].spec.at,
      );
    return true;
  }
}
