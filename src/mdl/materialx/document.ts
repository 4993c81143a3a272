// A MaterialX document with all that it includes, and its definitions of nodes.
import { join, resolve } from 'node:path';
import { fail, type Source } from '../../io/diagnostics.js';
import { readSource } from '../../io/files.js';
import { pathFrom } from '../../io/uri.js';
import { isFile } from '../modules/roots.js';
import { type Element, readXml } from './xml.js';

const MAX_INCLUDE_DEPTH = 32;
const MAX_FILES = 10_000;

/** The files of MaterialX's own libraries, whose nodes are built in. */
const STANDARD_LIBRARY = /(^|\/)((std|pbr|cm)lib_(defs|ng)|bxdf\/\w+)\.mtlx$/;

/** The elements that can stand among nodes, but are none. */
const NO_NODES = new Set(
  `attributedef backdrop collection geominfo geompropdef implementation input look lookgroup materialassign nodedef
   nodegraph output propertyset targetdef token typedef unitdef unittypedef variantset`.split(/\s+/),
);

export function isNode({ tag }: Element): boolean {
  return !NO_NODES.has(tag);
}

/** `name` without the namespace in `space:name`. */
export function localName(name: string): string {
  return name.slice(name.lastIndexOf(':') + 1);
}

function checkNames(parent: Element): void {
  const names = new Set<string>();
  for (const child of parent.children) {
    if (child.name && names.has(child.name)) fail(`there is already an element called '${child.name}' here`, child.at);
    names.add(child.name);
    checkNames(child);
  }
}

function checkRoot(root: Element): void {
  if (root.tag !== 'materialx') fail(`expected a <materialx> element, not <${root.tag}>`, root.at);
  const version = root.get('version');
  if (version !== undefined && !/^1\.3[89](\.\d+)?$/.test(version)) {
    fail(`this is MaterialX ${version}; only 1.38 and 1.39 are read`, root.at, [
      "MaterialX's own mxformat.py upgrades an older document",
    ]);
  }
  checkNames(root);
}

export class Document {
  readonly files: string[] = [];
  /** The elements at the top of the files, by their names with any namespace. Of two, the first one read counts. */
  private readonly top = new Map<string, Element>();
  private readonly byTag = new Map<string, Element[]>();

  /** Without a source it is empty. Includes that are not beside their file are looked for in `searchPaths`. */
  constructor(
    source?: Source,
    private readonly searchPaths: readonly string[] = [],
  ) {
    if (source) this.add(source, []);
  }

  get elements(): Element[] {
    return [...this.top.values()];
  }

  all(tag: string): readonly Element[] {
    return this.byTag.get(tag) ?? [];
  }

  /** The element at the top that `from` means by a name. */
  find(name: string, from: Element): Element | undefined {
    return this.top.get(`${from.inherited('namespace')}:${name}`) ?? this.top.get(name);
  }

  /** An element, and those that it inherits from. */
  lineOf(element: Element): Element[] {
    const line = [element];
    for (let last = element; last.get('inherit'); line.push(last)) {
      const name = last.get('inherit') as string;
      const next = last.parent?.child(name) ?? this.find(name, last);
      if (!next) fail(`there is no '${name}' to inherit from`, last.at);
      if (line.includes(next)) fail(`'${element.name}' inherits from itself`, element.at);
      last = next;
    }
    return line;
  }

  /** The inputs, outputs or tokens of an element, with the inherited ones. */
  portsOf(element: Element, tag: string): Map<string, Element> {
    const ports = this.lineOf(element)
      .reverse()
      .flatMap((each) => each.all(tag));
    return new Map(ports.map((port) => [port.name, port]));
  }

  /** The graph that implements a definition, or one that it inherits from. */
  graphOf(nodedef: Element): Element | undefined {
    for (const definition of this.lineOf(nodedef)) {
      const serves = (each: Element): boolean => this.find(each.get('nodedef') ?? '', each) === definition;
      const link = this.all('implementation').find((each) => each.get('nodegraph') && serves(each));
      const graph = this.all('nodegraph').find(serves) ?? (link && this.find(link.get('nodegraph') as string, link));
      if (graph) return graph;
    }
    return undefined;
  }

  /** The document's own definition of a node: the one that it names, or else the first whose types fit. */
  definitionOf(node: Element): Element | undefined {
    const named = node.get('nodedef');
    if (named) return [this.find(named, node)].find((each) => each?.tag === 'nodedef');
    const version = node.get('version');
    const fitting = this.all('nodedef').filter((nodedef) => {
      if (localName(nodedef.get('node') ?? '') !== localName(node.tag)) return false;
      const [inputs, outputs] = [this.portsOf(nodedef, 'input'), [...this.portsOf(nodedef, 'output').values()]];
      const type = outputs.length > 1 ? 'multioutput' : outputs[0]?.get('type');
      const fits = (input: Element): boolean =>
        [input.get('type'), undefined].includes(inputs.get(input.name)?.get('type'));
      return (
        type === node.get('type') && (!version || version === nodedef.get('version')) && node.all('input').every(fits)
      );
    });
    return fitting.find((each) => each.get('isdefaultversion') === 'true') ?? fitting[0];
  }

  private add(source: Source, above: readonly string[], parent?: Element): void {
    const root = readXml(source, parent);
    checkRoot(root);
    const chain = [...above, resolve(source.path)];
    this.files.push(resolve(source.path));
    for (const child of root.children) {
      if (localName(child.tag) === 'include') {
        this.include(child, chain);
        continue;
      }
      if (!child.name) fail(`this <${child.tag}> has no name`, child.at);
      const name = [child.inherited('namespace'), child.name].filter(Boolean).join(':');
      if (this.top.has(name)) continue;
      this.top.set(name, child);
      if (!this.byTag.has(child.tag)) this.byTag.set(child.tag, []);
      this.byTag.get(child.tag)?.push(child);
    }
  }

  private include(element: Element, chain: readonly string[]): void {
    const { at, file, parent } = element;
    const href = element.get('href')?.replaceAll('\\', '/') ?? fail("an include needs an 'href'", at);
    const beside = pathFrom(file, href);
    const path = [beside, ...this.searchPaths.map((root) => join(root, href))].find(isFile);
    if (!path && STANDARD_LIBRARY.test(href)) return;
    if (!path) fail(`cannot find '${href}'`, at, [`looked for '${beside}', and in the search roots`]);
    if (chain.includes(resolve(path))) fail(`'${href}' includes itself`, at);
    if (chain.length > MAX_INCLUDE_DEPTH) fail(`more than ${MAX_INCLUDE_DEPTH} files include one another in a row`, at);
    if (this.files.length > MAX_FILES) fail(`a document can include at most ${MAX_FILES} files`, at);
    if (!this.files.includes(resolve(path))) this.add(readSource(path, at), chain, parent);
  }
}
