// Reads a .usda file.
import { posix } from 'node:path';
import { fail, type Source } from '../../../io/diagnostics.js';
import {
  extended,
  type Layer,
  type ListEdit,
  type ListOp,
  NONE,
  type Property,
  Spec,
  type Target,
  type UsdValue,
} from './layer.js';
import { SplineParser } from './text-splines.js';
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

class LayerParser extends SplineParser {
  /** layer := "#usda 1.0" metadata? statement* */
  layer(): Layer {
    const { source } = this;
    if (!/^\s*#(usda|sdf) /.test(source.text))
      fail("a USD text starts with the line '#usda 1.0'", { source, start: 0, end: 1 });
    const root = new Spec();
    this.metadata(root, '/');
    while (this.peek()) this.statement(root, '/');
    return { path: source.path, root };
  }

  /** An optional word that edits a list, and the word after it. */
  private edited(what: string): [ListEdit | undefined, string] {
    const first = this.word(what);
    return EDITS.has(first) ? [EDITS.get(first), this.word(what)] : ['explicit', first];
  }

  /** target := string | number | (asset path? | path) metadata? */
  private target(prim: string): Target {
    const at = this.here();
    const name = /[-\d]/.test(this.peek()) ? String(this.number()) : this.string();
    if (name !== undefined) return { path: name };
    const [asset, path] = [this.asset(), this.path()];
    if (asset === undefined && path === undefined) this.expected('a path in <> or an asset in @@');
    return { asset: asset || undefined, path: path ? posix.resolve(prim, path).replace(/\/\.(?=\w)/, '.') : '', at };
  }

  /** targets := "None" | target | "[" target,* "]" */
  private targets(into: ListOp, edit: ListEdit | undefined, prim: string, isArc: boolean): ListOp {
    const list: Target[] = [];
    const one = (): void => {
      const [target, owner] = [this.target(prim), { meta: NONE }];
      if (isArc) this.metadata(owner, prim);
      const [offset, scale] = [owner.meta.get('offset'), owner.meta.get('scale')];
      list.push(
        owner.meta === NONE ? target : { ...target, timing: timingOf(Number(offset ?? 0), Number(scale ?? 1)) },
      );
    };
    if (this.accept('[')) this.until(']', one);
    else if (this.peek() === 'N') this.value();
    else one();
    return edit ? { ...into, [edit]: list } : into;
  }

  /** metadata := "(" (string | edit? word "=" (targets | value))* ")" */
  private metadata(owner: Pick<Spec, 'meta'> & Partial<Spec>, prim: string): void {
    if (!this.accept('(')) return;
    this.until(')', () => {
      if (this.string() !== undefined) return;
      const [edit, key] = this.edited('the name of some metadata');
      this.expect('=');
      if (owner.lists && LISTS.includes(key))
        owner.lists = extended(owner.lists, key, this.targets(owner.lists.get(key) ?? {}, edit, prim, true));
      else owner.meta = extended(owner.meta, key, this.value());
    });
  }

  /** body := metadata? "{" statement* "}" */
  private body(spec: Spec, path: string): void {
    this.metadata(spec, path);
    this.expect('{');
    this.until('}', () => this.statement(spec, path));
  }

  private name(): string {
    return this.string() ?? this.expected('a name in quotes');
  }

  /** statement := ("def" | "over" | "class") type? string body | "variantSet" string "=" "{" (string body)* "}" | property */
  private statement(parent: Spec, path: string): void {
    const at = this.here();
    const [edit, first] = this.edited('a prim or a property');
    if (first === 'def' || first === 'over' || first === 'class') {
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
      this.property(parent, path, edit, first);
    }
  }

  /** samples := "{" (number ":" value),* "}" */
  private samples(): Property['samples'] {
    const samples: { time: number; value: () => UsdValue }[] = [];
    this.expect('{');
    this.until('}', () => {
      const time = this.number();
      this.expect(':');
      const value = this.value();
      samples.push({ time, value: () => value });
    });
    return samples.sort((a, b) => a.time - b.time);
  }

  /** property := edit? qualifier* ("rel" | type ("[" "]")?) name ("." word)? ("=" …)? metadata? */
  private property(spec: Spec, path: string, edit: ListEdit | undefined, first: string): void {
    let type = first;
    while (QUALIFIERS.includes(type)) type = this.word('a type');
    if (this.accept('[')) {
      this.expect(']');
      type += '[]';
    }
    const at = this.here();
    const [name, suffix] = this.word('the name of a property').split('.');
    const property = spec.property(name, at);
    if (type !== 'rel') property.type = type;
    if (this.accept('=')) {
      if (type === 'rel' || suffix === 'connect')
        property.targets = this.targets(property.targets ?? {}, edit, path, false);
      else if (suffix === 'timeSamples') property.samples = this.samples();
      else if (suffix === 'spline') property.spline = this.spline();
      else if (suffix) fail(`expected .connect, .timeSamples or .spline, not '.${suffix}'`, at);
      else property.value = this.value();
    }
    this.metadata(property, path);
  }
}

export function readTextLayer(source: Source): Layer {
  return new LayerParser(source).layer();
}
