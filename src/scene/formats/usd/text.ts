// Reads a .usda file.
import { posix } from 'node:path';
import { fail, type Source } from '../../../io/diagnostics.js';
import {
  checkPrims,
  extended,
  type Layer,
  type ListEdit,
  type ListOp,
  NONE,
  Property,
  type Sample,
  Spec,
  type Target,
} from './layer.js';
import { setCurve } from './samples.js';
import { SplineParser } from './text-splines.js';
import { MOST_REMEMBERED } from './text-values.js';
import { timingOf } from './timing.js';

const EDITS = new Map<string, ListEdit | undefined>([
  ['prepend', 'prepend'],
  ['append', 'append'],
  ['add', 'append'],
  ['delete', 'delete'],
  ['reorder', undefined],
]);
const LISTS = [
  'references',
  'payload',
  'inherits',
  'specializes',
  'variantSets',
  'inactiveIds',
  'subLayers',
  'apiSchemas',
];
const QUALIFIERS = ['custom', 'uniform', 'varying', 'config'];

/** Metadata that names no path, such as a primvar's interpolation. Many specs have the same. */
const SHORT_METADATA = /\([^()<@{]{0,200}\)/y;

/** A line that names no path, and that the next one does not continue. */
const SHORT_LINE = /[^\n<@{};#]{1,160}(?=\n\s*[\w}])/y;
/** In a layer with more prims, equal lines give one property. A message about it then points at its prim. */
const FEW_PRIMS = 10_000;

type Metadata = Pick<Spec, 'meta' | 'lists'>;

const NO_METADATA: Metadata = { meta: NONE, lists: NONE };

class LayerParser extends SplineParser {
  private readonly metadatas = new Map<string, Metadata>();
  private readonly lines = new Map<string, readonly [string, Property]>();

  constructor(
    source: Source,
    private readonly sharesLines: boolean,
  ) {
    super(source);
  }

  /** layer := "#usda 1.0" metadata? statement* */
  layer(): Layer {
    const { source } = this;
    if (!/^\s*#(usda|sdf) /.test(source.text))
      fail("a USD text starts with the line '#usda 1.0'", { source, start: 0, end: 1 });
    const root = Object.assign(new Spec(), this.metadata('/'));
    while (this.peek()) this.statement(root, '/');
    return { path: source.path, root };
  }

  /** An optional word that edits a list, and the word after it. */
  private edited(what: string): [ListEdit | undefined, string] {
    const first = this.word(what);
    return EDITS.has(first) ? [EDITS.get(first), this.word(what)] : ['explicit', first];
  }

  private absolute(prim: string, path: string): string {
    return /^\/[^.]*\w$/.test(path) ? this.interned(path) : posix.resolve(prim, path).replace(/\/\.(?=\w)/, '.');
  }

  /** target := string | number | (asset path? | path) metadata? */
  private target(prim: string): Target {
    const at = this.here();
    const name = /[-\d]/.test(this.peek()) ? String(this.number()) : this.string();
    if (name !== undefined) return { path: name };
    const [asset, path] = [this.asset(), this.path()];
    if (asset === undefined && path === undefined) this.expected('a path in <> or an asset in @@');
    return { asset: asset || undefined, path: path ? this.absolute(prim, path) : '', at };
  }

  /** targets := "None" | target | "[" target,* "]" */
  private targets(into: ListOp, edit: ListEdit | undefined, prim: string, isArc: boolean): ListOp {
    const list: Target[] = [];
    const one = (): void => {
      const target = this.target(prim);
      const { meta } = isArc ? this.metadata(prim) : NO_METADATA;
      const [offset = 0, scale = 1] = [meta.get('offset'), meta.get('scale')];
      list.push(meta === NONE ? target : { ...target, timing: timingOf(Number(offset), Number(scale)) });
    };
    if (this.accept('[')) this.until(']', one);
    else if (this.peek() === 'N') this.value();
    else one();
    return edit ? { ...into, [edit]: list } : into;
  }

  /** metadata := "(" (string | edit? word "=" (targets | value))* ")" */
  private metadata(prim: string): Metadata {
    if (this.peek() !== '(') return NO_METADATA;
    return this.remembered(SHORT_METADATA, this.metadatas, () => {
      const own = { ...NO_METADATA };
      this.expect('(');
      this.until(')', () => {
        if (this.string() !== undefined) return;
        const [edit, key] = this.edited('the name of some metadata');
        this.expect('=');
        if (LISTS.includes(key))
          own.lists = extended(own.lists, key, this.targets(own.lists.get(key) ?? {}, edit, prim, true));
        else own.meta = extended(own.meta, key, this.value());
      });
      return own;
    });
  }

  /** body := metadata? "{" statement* "}" */
  private body(spec: Spec, path: string): void {
    Object.assign(spec, this.metadata(path));
    this.expect('{');
    this.until('}', () => this.statement(spec, path));
  }

  private name(): string {
    return this.string() ?? this.expected('a name in quotes');
  }

  /** statement := ("def" | "over" | "class") type? string body | "variantSet" string "=" "{" (string body)* "}" | property */
  private statement(parent: Spec, path: string): void {
    this.peek();
    const start = this.at;
    const line = this.sharesLines ? this.match(SHORT_LINE) : undefined;
    const known = line === undefined ? undefined : this.lines.get(line);
    if (known && !parent.properties.has(known[0])) {
      parent.properties = extended(parent.properties, ...known);
      return;
    }
    this.at = start;
    const [edit, first] = this.edited('a prim or a property');
    if (first === 'def' || first === 'over' || first === 'class') {
      const at = { source: this.source, start, end: this.at };
      const spec = new Spec(at);
      spec.specifier = first;
      spec.type = /["']/.test(this.peek()) ? '' : this.word('a type or a name in quotes');
      const name = this.name();
      if (!/^[^/.{}[\]]+$/.test(name)) fail(`'${name}' cannot be the name of a prim`, at);
      if (parent.children.has(name)) fail(`the prim '${name}' is given twice`, at);
      parent.children = extended(parent.children, name, spec);
      this.body(spec, `${path === '/' ? '' : path}/${name}`);
    } else if (first === 'variantSet') {
      const set = this.name();
      this.expect('=');
      this.expect('{');
      this.until('}', () => {
        const variant = new Spec(this.here());
        parent.variants = extended(parent.variants, `${set}=${this.name()}`, variant);
        this.body(variant, path);
      });
    } else if (edit === undefined && this.accept('=')) {
      this.value();
    } else {
      const before = parent.properties.size;
      const name = this.property(parent, path, edit, first);
      if (line === undefined || this.lines.size >= MOST_REMEMBERED || parent.properties.size === before) return;
      const isWholeLine = this.source.text.slice(start, this.at).trimEnd() === line.trimEnd();
      if (isWholeLine) this.lines.set(line, [name, (parent.properties.get(name) as Property).copy()]);
    }
  }

  /** samples := "{" (number ":" value),* "}" */
  private samples(): Sample[] {
    const samples: Sample[] = [];
    this.expect('{');
    this.until('}', () => {
      const time = this.number();
      this.expect(':');
      samples.push({ time, value: this.stored() });
    });
    return samples.sort((a, b) => a.time - b.time);
  }

  /**
   * property := edit? qualifier* ("rel" | type ("[" "]")?) name ("." word)? ("=" …)? metadata?
   * Gives its name.
   */
  private property(spec: Spec, path: string, edit: ListEdit | undefined, first: string): string {
    let type = first;
    while (QUALIFIERS.includes(type)) type = this.word('a type');
    if (this.accept('[')) {
      this.expect(']');
      type = this.interned(`${type}[]`);
    }
    this.peek();
    const start = this.at;
    const word = this.word('the name of a property');
    const [name, suffix] = word.includes('.') ? word.split('.') : [word];
    const earlier = spec.properties.get(name);
    // One without a place is shared.
    const property = earlier?.at ? earlier : (earlier?.copy(this.source, start) ?? new Property(this.source, start));
    spec.properties = extended(spec.properties, name, property);
    if (type !== 'rel') property.type = type;
    if (this.accept('=')) {
      if (type === 'rel' || suffix === 'connect')
        property.targets = this.targets(property.targets ?? {}, edit, path, false);
      else if (suffix === 'timeSamples') setCurve(property, this.samples());
      else if (suffix === 'spline') setCurve(property, this.spline());
      else if (suffix)
        fail(`expected .connect, .timeSamples or .spline, not '.${suffix}'`, {
          source: this.source,
          start,
          end: start + word.length,
        });
      else property.value = this.stored();
    }
    const { meta } = this.metadata(path);
    if (meta !== NONE) property.meta = property.meta === NONE ? meta : new Map([...property.meta, ...meta]);
    return name;
  }
}

export function readTextLayer(source: Source): Layer {
  const opening = /(?:^|[\s{};])(?:def|over|class)\s+(?:\w+\s+)?["']/g;
  let prims = 0;
  while (opening.test(source.text)) prims++;
  return { prims: checkPrims(prims, source.path), ...new LayerParser(source, prims > FEW_PRIMS).layer() };
}
