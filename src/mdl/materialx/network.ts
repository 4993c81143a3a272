// Follows the connections of a document. Node graphs, and the document's own definitions of nodes, are expanded.
import { fail, type Reporter } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { type Document, isNode } from './document.js';
import { Nodes } from './nodes.js';
import { isStandard, standardNode, swizzled } from './standard.js';
import { atomicType, type CallTerm, type Inputs, literal, type Term, TYPE_NAMES } from './terms.js';
import { portValue } from './values.js';
import type { Element } from './xml.js';

const MAX_DEPTH = 200;

const GEOMETRY = new Map(
  Object.entries({ P: 'position', N: 'normal', T: 'tangent', B: 'bitangent', V: 'viewdirection' }),
);

/** One use of a graph: the document's own, or the implementation of a node. */
interface Frame {
  readonly results: Map<Element, Term | undefined>;
  readonly instances: Map<Element, Frame>;
  readonly use?: { readonly node: Element; readonly nodedef: Element; readonly graph: Element; readonly outer: Frame };
}

/** Gives inputs that take the place of those of a node or a node graph. */
export type Overrides = (element: Element) => readonly Element[];

/** Translates one material. */
export class Network {
  readonly nodes: Nodes;
  private readonly top: Frame = { results: new Map(), instances: new Map() };
  private readonly reading: { readonly element: Element; readonly frame: Frame }[] = [];

  constructor(
    private readonly document: Document,
    report: Reporter,
    private readonly overrides: Overrides = () => [],
  ) {
    this.nodes = new Nodes(report);
  }

  /** A node or an output as a material. A mere value is shown without lighting. */
  material(element: Element): CallTerm {
    const { nodes } = this;
    const term =
      element.tag === 'output' ? this.port(element, this.top) : this.output(element, undefined, this.top, element);
    if (term?.type.name !== 'material')
      return nodes.call(term ? 'convert' : 'surface', 'material', { in: term }, element.at) as CallTerm;
    const { callee, args } = term as CallTerm;
    return ((callee.name === 'surfacematerial' && args.size === 1 && args.get('surfaceshader')) || term) as CallTerm;
  }

  /** Computes an element once in a frame, and refuses one that feeds itself. */
  private once(element: Element, frame: Frame, compute: () => Term | undefined): Term | undefined {
    if (frame.results.has(element)) return frame.results.get(element);
    this.nodes.spend(element.at);
    if (this.reading.some((each) => each.element === element && each.frame === frame))
      fail(`'${element.name}' is connected to itself`, element.at);
    if (this.reading.length > 2 * MAX_DEPTH) fail(`more than ${MAX_DEPTH} nodes feed one another in a row`, element.at);
    this.reading.push({ element, frame });
    const term = compute();
    this.reading.pop();
    frame.results.set(element, term);
    return term;
  }

  private inputsOf(element: Element): Map<string, Element> {
    const inputs = this.document.portsOf(element, 'input');
    for (const input of this.overrides(element)) inputs.set(input.name, input);
    return inputs;
  }

  private port(port: Element, frame: Frame): Term | undefined {
    return this.once(port, frame, () => {
      const whole = this.feed(port, frame);
      // In USD a number may be fed by a color or a vector, and is then its first channel.
      const narrows = port.source && port.get('type') === 'float' && whole && 'size' in whole.type;
      const channels = narrows ? 'x' : port.get('channels');
      const term = whole && channels ? swizzled(this.nodes, whole, channels, port.at) : whole;
      const type = atomicType(TYPE_NAMES.get(port.get('type') ?? ''));
      return term && type ? this.nodes.convert(term, type, port.at) : term;
    });
  }

  private feed(port: Element, frame: Frame): Term | undefined {
    const owner = port.parent as Element;
    const scope = port.tag === 'output' ? owner : owner.parent;
    const [outer, output] = [port.get('interfacename'), port.get('output')];
    const name = port.get('nodegraph') ?? port.get('nodename');
    if (port.source) return this.output(port.source, output, frame, port);
    if (outer) return this.interfaceInput(scope as Element, outer, frame, port) ?? this.value(port, frame);
    if (!name && !output) return this.value(port, frame);
    const inGraph = scope?.tag === 'nodegraph';
    const wanted = name ?? (output as string);
    const source =
      (inGraph ? scope.child(wanted) : undefined) ??
      (inGraph && !port.get('nodegraph') ? undefined : this.document.find(wanted, port));
    if (source?.tag === 'output') return this.port(source, frame);
    if (source && (isNode(source) || source.tag === 'nodegraph')) return this.output(source, output, frame, port);
    const names = (inGraph ? scope.children : this.document.elements).map((each) => each.name);
    return fail(`there is no node or node graph '${wanted}'${didYouMean(wanted, names)}`, port.at);
  }

  private value(port: Element, frame: Frame): Term | undefined {
    const geometry = port.get('defaultgeomprop');
    if (geometry && !port.get('value')) return this.geometry(geometry, port);
    const term = portValue(port, this.document, this.nodes, (name) => this.token(name, port, frame));
    const { parent } = port;
    const isOffered = frame === this.top && (parent?.tag === 'nodegraph' || parent?.get('type') === 'surfaceshader');
    return term && isOffered && term.kind !== 'file' && term.type.kind !== 'string'
      ? { ...term, parameter: port.name }
      : term;
  }

  private token(name: string, from: Element | undefined, { use }: Frame): string | undefined {
    const among = (owner: Element): string | undefined =>
      owner
        .all('token')
        .find((each) => each.name === name)
        ?.get('value');
    const given = use && (this.token(name, use.node, use.outer) ?? among(use.nodedef));
    for (let owner = from; owner && given === undefined; owner = owner.parent) if (among(owner)) return among(owner);
    return given;
  }

  private geometry(name: string, port: Element): Term {
    const { at } = port;
    const own = this.document.find(name, port);
    const [, letter = '', place, set] = /^(?:([PNTBV])(object|world)|UV(\d))$/.exec(name) ?? [];
    const property =
      own?.get('geomprop') ??
      GEOMETRY.get(letter) ??
      (set ? 'texcoord' : fail(`there is no geometric property '${name}'`, at));
    const [space, index] = own ? [own.get('space'), own.get('index')] : [place, set];
    const result = TYPE_NAMES.get(port.get('type') ?? '');
    if (!isStandard(property) && property !== 'viewdirection')
      return this.nodes.call('geompropvalue', result, { geomprop: literal('string', property, at) }, at);
    const inputs = {
      space: space ? literal('string', space, at) : undefined,
      index: index ? literal('int', Number(index) | 0, at) : undefined,
    };
    return this.nodes.call(property, result, inputs, at);
  }

  /** What comes into a graph by a name: from the node that it implements, or from its own input. */
  private interfaceInput(graph: Element, name: string, frame: Frame, port: Element): Term | undefined {
    const { document } = this;
    const use = frame.use?.graph === graph ? frame.use : undefined;
    const given = use && this.inputsOf(use.node).get(name);
    const term = given && this.port(given, use.outer);
    if (term) return term;
    const nodedef = use?.nodedef ?? document.find(graph.get('nodedef') ?? '', graph);
    const inputs = new Map([...this.inputsOf(graph), ...(nodedef ? document.portsOf(nodedef, 'input') : [])]);
    const input = inputs.get(name) ?? document.find(name, port);
    if (input?.tag !== 'input') fail(`the graph has no input '${name}'${didYouMean(name, inputs.keys())}`, port.at);
    return this.port(input, frame);
  }

  /** An output of a node or a node graph, for the port `asker`. */
  private output(source: Element, name: string | undefined, frame: Frame, asker: Element): Term | undefined {
    const instance = source.tag === 'nodegraph' ? undefined : this.instance(source, frame);
    const graph = source.tag === 'nodegraph' ? source : instance?.use?.graph;
    const missing = (names: readonly string[]): never =>
      fail(
        name === undefined
          ? `say which output of '${source.name}' is meant: it has ${names.join(', ') || 'none'}`
          : `'${source.name}' has no output '${name}'${didYouMean(name, names)}`,
        asker.at,
      );
    if (graph) {
      const outputs = graph.all('output');
      const only = outputs.length === 1 && (instance || name === undefined) ? outputs[0] : undefined;
      const output = outputs.find((each) => each.name === name) ?? only ?? missing(outputs.map((each) => each.name));
      return this.port(output, instance ?? frame);
    }
    const whole = this.once(source, frame, () => standardNode(this.nodes, source, this.argumentsOf(source, frame)));
    const names = new Set(TYPE_NAMES.values());
    if (whole?.type.kind !== 'struct' || names.has(whole.type.name)) return whole;
    const { fields } = whole.type;
    const field = fields.find((each) => each.name === name) ?? missing(fields.map((each) => each.name));
    return { kind: 'field', type: field.type, whole, name: field.name, at: source.at };
  }

  private argumentsOf(node: Element, frame: Frame): Inputs {
    return new Map([...this.inputsOf(node)].map(([name, input]) => [name, this.port(input, frame)]));
  }

  /** The frame for a node that the document defines by a graph. */
  private instance(node: Element, outer: Frame): Frame | undefined {
    if (outer.instances.has(node) || outer.results.has(node)) return outer.instances.get(node);
    const nodedef = this.document.definitionOf(node);
    const graph = nodedef && this.document.graphOf(nodedef);
    if (nodedef && !graph && !isStandard(node.tag))
      fail(`'${node.tag}' is defined, but not by a node graph; source code for other renderers is not read`, node.at);
    if (!nodedef || !graph) return undefined;
    for (let frame = outer; frame.use; frame = frame.use.outer)
      if (frame.use.graph === graph) fail(`the definition of '${node.tag}' uses itself`, node.at);
    const known = this.document.portsOf(nodedef, 'input');
    for (const { name, at } of node.all('input'))
      if (!known.has(name))
        this.nodes.warn(`the input '${name}' of '${node.tag}' is skipped${didYouMean(name, known.keys())}`, at);
    const frame: Frame = { results: new Map(), instances: new Map(), use: { node, nodedef, graph, outer } };
    outer.instances.set(node, frame);
    return frame;
  }
}
