import { InputError, type Span } from '../../../io/diagnostics.js';
import type { Vector } from '../../elements.js';
import { ArrayEdit, MAX_EDITED_LENGTH } from './array-edit.js';
import { type ClipSet, clipSetsOf } from './clips.js';
import { type Opinion, opinionsOf, type Site, timingOfOpinion, toStage } from './compose.js';
import {
  applyEdits,
  decoded,
  type Layer,
  type Property,
  type Stored,
  UNREAD,
  type UsdValue,
  widthOf,
} from './layer.js';
import { samplesOf, valueAt } from './samples.js';
import type { Stage } from './stage.js';
import { innerTime } from './timing.js';

/** An attribute's value at the stage's time. */
export class Resolved {
  constructor(
    private stored: NonNullable<Stored>,
    /** The same object wherever this opinion wins. */
    readonly source: Property,
    /** The layer that its asset paths start from. */
    readonly layer: Layer,
    /** The time in that layer, if the value depends on it. */
    readonly time?: number,
  ) {}

  get type(): string {
    return this.source.type ?? '';
  }

  get value(): NonNullable<UsdValue> {
    this.stored = decoded(this.stored) as NonNullable<UsdValue>;
    return this.stored;
  }
}

/** A prim's values make no sense. The stage can do without it. */
export class PrimError extends InputError {}

const NO_CLIPS: readonly ClipSet[] = [];

/** A prim of the composed stage. */
export class Prim {
  readonly path: string;
  readonly type: string;
  readonly opinions: readonly Opinion[];
  /** Its own and its ancestors', the strongest first. */
  readonly clips: readonly ClipSet[];
  private known?: Map<string, Prim | undefined>;

  constructor(
    readonly stage: Stage,
    private readonly site: Site,
    readonly parent?: Prim,
  ) {
    stage.count();
    const faults = stage.layers.faults.splice(0);
    this.path = site.path;
    this.opinions = opinionsOf(site);
    this.type = this.opinions.find(({ spec }) => spec.type)?.spec.type ?? '';
    this.clips = parent?.clips ?? NO_CLIPS;
    if (this.meta('clips')) this.clips = [...clipSetsOf(this), ...this.clips];
    // What is not shown does not need its files.
    if (faults.length > 0 && this.isPresent && this.ancestry().every(({ isShown }) => isShown))
      stage.reportFaults(faults);
  }

  /** This prim and those above it, from the inside out. */
  ancestry(): Prim[] {
    const chain: Prim[] = [this];
    for (let above = this.parent; above; above = above.parent) chain.push(above);
    return chain;
  }

  /** Visible and meant for rendering, if its ancestors are. */
  get isShown(): boolean {
    return this.token('visibility') !== 'invisible' && !/guide|proxy/.test(this.token('purpose'));
  }

  get at(): Span | string {
    return this.opinions[0]?.spec.at ?? this.opinions[0]?.layer.path ?? this.stage.context.reader.path;
  }

  /** Active, and neither a class nor a mere `over`. */
  get isPresent(): boolean {
    const specifiers = this.opinions.map(({ spec }) => spec.specifier);
    const own = this.site.specs.find(({ spec }) => spec.specifier !== 'over')?.spec.specifier;
    return own !== 'class' && specifiers.includes('def') && Boolean(this.meta('active') ?? true);
  }

  meta(key: string): UsdValue | undefined {
    return this.opinions.find(({ spec }) => spec.meta.has(key))?.spec.meta.get(key);
  }

  private compose(name: string): Prim {
    return new Prim(this.stage, this.stage.composer.child(this.site, name), this);
  }

  /** Always the same object for a name. */
  child(name: string): Prim | undefined {
    this.known ??= new Map();
    if (!this.known.has(name))
      this.known.set(name, this.opinions.some(({ spec }) => spec.children.has(name)) ? this.compose(name) : undefined);
    return this.known.get(name);
  }

  /** One at a time, and not kept, since a stage may have very many. */
  *children(): Generator<Prim> {
    if (this.opinions.every(({ spec }) => spec.children.size === 0)) return;
    for (const name of new Set(this.opinions.toReversed().flatMap(({ spec }) => [...spec.children.keys()]))) {
      const child = this.known?.get(name) ?? this.compose(name);
      if (child.isPresent) yield child;
    }
  }

  propertyNames(prefix: string): string[] {
    const names: string[] = [];
    for (const { spec } of this.opinions)
      for (const name of spec.properties.keys()) if (name.startsWith(prefix)) names.push(name);
    return names.length > 1 && this.opinions.length > 1 ? [...new Set(names)] : names;
  }

  /** The strongest opinion that gives a property a type. */
  declaration(name: string): Property | undefined {
    return this.opinions.map(({ spec }) => spec.properties.get(name)).find((each) => each?.type);
  }

  propertyMeta(name: string, key: string): UsdValue | undefined {
    for (const { spec } of this.opinions) {
      const value = spec.properties.get(name)?.meta.get(key);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** An error about the prim, or about one of its properties. */
  fail(message: string, name?: string): never {
    const at = (name === undefined ? undefined : this.declaration(name)?.at) ?? this.at;
    throw new PrimError([{ severity: 'error', message: `<${this.path}${name ? `.${name}` : ''}>: ${message}`, at }]);
  }

  warn(message: string): undefined {
    return void this.stage.complain('skipped', `<${this.path}>: ${message}`, this.at);
  }

  /** From the opinion `first` on. Clips have their turn after the layer that names them. */
  resolve(name: string, first: number = 0): Resolved | undefined {
    const { opinions, stage } = this;
    let { clips } = this;
    for (let i = first; i <= opinions.length; i++) {
      const opinion = i < opinions.length ? opinions[i] : undefined;
      for (const set of clips) {
        if (opinion && set.yieldsTo(opinion)) continue;
        stage.context.findings.animated = true;
        const clipped = set.lookUp(this, name);
        if (clipped) return this.settle(name, clipped, opinions.length + 1);
        clips = clips.filter((other) => other !== set);
      }
      const source = opinion?.spec.properties.get(name);
      if (!opinion || !source || (source.value === undefined && !source.curve)) continue;
      const time = source.curve && innerTime(timingOfOpinion(opinion), stage.time);
      if (time !== undefined && samplesOf(source).length !== 1) stage.context.findings.animated = true;
      return this.settle(name, { source, layer: opinion.layer, time }, i + 1);
    }
    return undefined;
  }

  /** The value of the opinion that wins. It may be an edit of those from `weaker` on. */
  private settle(
    name: string,
    found: Pick<Resolved, 'source' | 'layer' | 'time'>,
    weaker: number,
  ): Resolved | undefined {
    const { source, layer, time } = found;
    const [value, type = ''] = [valueAt(source, time ?? 0), source.type];
    if (value === null || value === undefined) return undefined;
    if (value === UNREAD) return this.warn(`${name} is skipped: values of the type ${type} are not read`);
    if (!(value instanceof ArrayEdit)) return new Resolved(value, source, layer, time);
    const edited = value.applyTo(this.resolve(name, weaker)?.value, widthOf(type));
    if (!edited) return this.warn(`${name} is skipped: an edited array can have at most ${MAX_EDITED_LENGTH} elements`);
    return new Resolved(edited, source.with({}), layer);
  }

  /** The paths of a relationship or of an attribute's connections. */
  targets(name: string): string[] {
    const targets = applyEdits(
      this.opinions,
      ({ spec }) => spec.properties.get(name)?.targets,
      ({ path }, opinion) => ({ path: toStage(opinion, path) ?? '' }),
    );
    return targets.map(({ path }) => path).filter(Boolean);
  }

  /** The names or ids in a list of the prim's metadata. */
  list(key: string): string[] {
    if (this.opinions.every(({ spec }) => !spec.lists.has(key))) return [];
    const entries = applyEdits(
      this.opinions,
      ({ spec }) => spec.lists.get(key),
      (target) => target,
    );
    return entries.map(({ path }) => path);
  }

  numbers(name: string): Float64Array | undefined {
    const value = this.resolve(name)?.value;
    if (value === undefined || value instanceof Float64Array) return value;
    if (typeof value === 'number') return Float64Array.of(value);
    const list = [value].flat();
    return list.every((each) => /number|boolean/.test(typeof each))
      ? Float64Array.from(list, Number)
      : this.fail('expected numbers', name);
  }

  /** Exactly `count` finite numbers. */
  tuple(name: string, count: number): number[] | undefined {
    const given = this.numbers(name);
    if (!given) return undefined;
    const values: number[] = [];
    for (let i = 0; i < count && Number.isFinite(given[i]); i++) values.push(given[i]);
    if (given.length === count && values.length === count) return values;
    return this.fail(`expected ${count > 1 ? `${count} finite numbers` : 'a finite number'}`, name);
  }

  number(name: string, otherwise: number): number {
    return this.tuple(name, 1)?.[0] ?? otherwise;
  }

  vector(name: string, otherwise: Vector): Vector {
    return (this.tuple(name, 3) as unknown as Vector | undefined) ?? otherwise;
  }

  tokens(name: string): string[] | undefined {
    const value = this.resolve(name)?.value;
    return Array.isArray(value) ? value.map(String) : undefined;
  }

  token(name: string, otherwise: string = ''): string {
    const value = this.resolve(name)?.value;
    return typeof value === 'string' ? value : otherwise;
  }
}
