import { fail, type Span } from '../../../io/diagnostics.js';
import type { Vector } from '../../elements.js';
import type { ImportContext } from '../../exchange/import.js';
import { refuse } from '../../exchange/messages.js';
import { MAX_PLACEMENTS } from '../../limits.js';
import { Composer, type Opinion, opinionsOf, type Site } from './compose.js';
import { applyEdits, type Layer, type Property, type UsdValue } from './layer.js';
import { Layers, type Stack } from './layers.js';

/** An attribute's value at the stage's time. */
export interface Resolved {
  readonly value: NonNullable<UsdValue>;
  readonly type: string;
  /** The layer that its asset paths start from. */
  readonly layer: Layer;
  /** The same object wherever this opinion wins. */
  readonly source: Property;
}

export class Stage {
  readonly layers = new Layers();
  readonly composer: Composer;
  readonly root: Prim;
  /** The time code at which samples are read: the stage's first. */
  readonly time: number;
  private readonly stack: Stack;
  private prims = 0;

  constructor(readonly context: ImportContext) {
    this.stack = this.layers.stackOf(context.reader);
    this.composer = new Composer(this.layers, (code, message, at) => context.warn(code, message, at));
    this.root = new Prim(this, this.composer.siteAt(this.stack, ''));
    this.time = Number(this.meta('startTimeCode') ?? -Infinity);
  }

  /** The root layer's, or where that is silent, a sublayer's. */
  meta(key: string): UsdValue | undefined {
    return this.stack.map(({ root }) => root.meta.get(key)).find((value) => value !== undefined);
  }

  primAt(path: string): Prim | undefined {
    return path
      .split('/')
      .slice(1)
      .reduce<Prim | undefined>((prim, name) => prim?.child(name), this.root);
  }

  count(): void {
    if (++this.prims > MAX_PLACEMENTS / 2)
      refuse(
        'limit',
        `the stage has more than ${MAX_PLACEMENTS / 2} prims outside of instances`,
        this.context.reader.path,
      );
  }
}

/** A prim of the composed stage. */
export class Prim {
  readonly path: string;
  readonly type: string;
  readonly opinions: readonly Opinion[];
  private readonly known = new Map<string, Prim | undefined>();

  constructor(
    readonly stage: Stage,
    private readonly site: Site,
  ) {
    stage.count();
    this.path = site.path;
    this.opinions = opinionsOf(site);
    this.type = this.opinions.find(({ spec }) => spec.type)?.spec.type ?? '';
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

  child(name: string): Prim | undefined {
    if (!this.known.has(name)) {
      const exists = this.opinions.some(({ spec }) => spec.children.has(name));
      this.known.set(name, exists ? new Prim(this.stage, this.stage.composer.child(this.site, name)) : undefined);
    }
    return this.known.get(name);
  }

  children(): Prim[] {
    const names = new Set(this.opinions.toReversed().flatMap(({ spec }) => [...spec.children.keys()]));
    return [...names].map((name) => this.child(name) as Prim).filter(({ isPresent }) => isPresent);
  }

  propertyNames(prefix: string): string[] {
    const names = this.opinions.flatMap(({ spec }) =>
      [...spec.properties.keys()].filter((name) => name.startsWith(prefix)),
    );
    return [...new Set(names)];
  }

  propertyMeta(name: string, key: string): UsdValue | undefined {
    return this.opinions
      .map(({ spec }) => spec.properties.get(name)?.meta.get(key))
      .find((value) => value !== undefined);
  }

  /** An error about the prim, or about one of its properties. */
  fail(message: string, name?: string): never {
    const at = name === undefined ? undefined : this.resolve(name)?.source.at;
    return fail(`<${this.path}${name ? `.${name}` : ''}>: ${message}`, at ?? this.at);
  }

  resolve(name: string): Resolved | undefined {
    for (const { spec, layer } of this.opinions) {
      const source = spec.properties.get(name);
      const sample = source?.samples?.findLast(({ time }) => time <= this.stage.time) ?? source?.samples?.[0];
      const value = (sample ?? source)?.value?.();
      if (value === null) return undefined;
      if (source && value !== undefined) return { value, type: source.type ?? '', layer, source };
    }
    return undefined;
  }

  /** The paths of a relationship or of an attribute's connections. */
  targets(name: string): string[] {
    const targets = applyEdits(
      this.opinions,
      ({ spec }) => spec.properties.get(name)?.targets,
      ({ path }, { toStage }) => ({ path: toStage(path) ?? '' }),
    );
    return targets.map(({ path }) => path).filter(Boolean);
  }

  /** The names or ids in a list of the prim's metadata. */
  list(key: string): string[] {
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
    const list = [value].flat();
    return list.every((each) => /number|boolean/.test(typeof each))
      ? Float64Array.from(list, Number)
      : this.fail('expected numbers', name);
  }

  /** Exactly `count` finite numbers. */
  tuple(name: string, count: number): number[] | undefined {
    const values = this.numbers(name);
    if (values && (values.length !== count || !values.every(Number.isFinite)))
      this.fail(`expected ${count > 1 ? `${count} finite numbers` : 'a finite number'}`, name);
    return values && [...values];
  }

  number(name: string, otherwise: number): number {
    return this.tuple(name, 1)?.[0] ?? otherwise;
  }

  vector(name: string, otherwise: Vector): Vector {
    return (this.tuple(name, 3) as unknown as Vector | undefined) ?? otherwise;
  }

  token(name: string, otherwise: string = ''): string {
    const value = this.resolve(name)?.value;
    return typeof value === 'string' ? value : otherwise;
  }
}
