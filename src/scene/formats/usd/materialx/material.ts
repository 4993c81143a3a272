// A material of MaterialX, from shaders or from a document that the stage refers to, as calls of the node library.
import { basename } from 'node:path';
import { InputError } from '../../../../io/diagnostics.js';
import { Document } from '../../../../mdl/materialx/document.js';
import { Network, type Overrides } from '../../../../mdl/materialx/network.js';
import type { CallTerm, Term } from '../../../../mdl/materialx/terms.js';
import { Element } from '../../../../mdl/materialx/xml.js';
import { simpleName } from '../../../../mdl/names.js';
import type { CallElement, Value } from '../../../database/elements.js';
import type { Prim } from '../prim.js';
import { feedOf, type Shading } from '../shading.js';
import { MaterialSpec } from './layer.js';
import { isMaterialXShader, ShaderElements } from './shaders.js';

/** The shader behind one of a material's outputs. */
function terminal(material: Prim, name: string): Prim | undefined {
  return [`outputs:mtlx:${name}`, `outputs:${name}`]
    .map((output) => feedOf(material, output))
    .flatMap((feed) => (feed && 'shader' in feed ? feed.shader : []))
    .find(isMaterialXShader);
}

/** The material node that a prim's outputs amount to. */
function materialNode(material: Prim, shaders: ShaderElements): Element | undefined {
  const [surface, volume] = [terminal(material, 'surface'), terminal(material, 'volume')];
  if (!surface && !volume) return undefined;
  const tag = surface ? 'surfacematerial' : 'volumematerial';
  const node = new Element(tag, { name: material.path, type: 'material' }, material.at, '');
  const sources = surface
    ? { surfaceshader: surface, displacementshader: terminal(material, 'displacement') }
    : { volumeshader: volume };
  for (const [name, shader] of Object.entries(sources)) {
    if (!shader) continue;
    const input = new Element('input', { name }, shader.at, '', node);
    input.source = shaders.node(shader);
    node.children.push(input);
  }
  return node;
}

/**
 * What the stage says over a document. OpenUSD offers the surface shader's values as the material's inputs, and has
 * the shader, the node graphs and their nodes as prims below the material.
 */
function overridesOf(material: Prim, { element: own }: MaterialSpec, shaders: ShaderElements): Overrides {
  const shaderName = own.child('surfaceshader')?.get('nodename') ?? own.name;
  const isConnected = (input?: Element): boolean => Boolean(input?.get('nodename') ?? input?.get('nodegraph'));
  return (element) => {
    const graph = element.parent?.tag === 'nodegraph' ? element.parent.name : undefined;
    const isShader = !graph && element.name === shaderName;
    const prims = graph
      ? [material.child(graph)?.child(element.name)]
      : [material.child(element.name), isShader ? material.child(`ND_${element.tag}_surfaceshader`) : undefined];
    const offered = isShader ? shaders.inputs(material, element) : [];
    return [
      ...prims.flatMap((prim) => (prim ? shaders.inputs(prim, element) : [])),
      ...offered.filter(({ name }) => !isConnected(element.child(name))),
    ];
  };
}

class TermStore {
  private readonly stored = new Map<Term, Value>();

  constructor(
    private readonly shading: Shading,
    private readonly path: string,
  ) {}

  call({ callee, args }: CallTerm): CallElement {
    const isOverloaded = (callee.module.functions.get(callee.name) ?? []).length > 1;
    const signature = isOverloaded ? `(${callee.parameters.map(({ type }) => simpleName(type.name))})` : '';
    return {
      kind: 'call',
      mdl: `${callee.module.name}::${callee.name}${signature}`,
      args: Object.fromEntries([...args].map(([name, arg]) => [name, this.value(arg)])),
    };
  }

  private value(term: Term): Value {
    if (!this.stored.has(term)) this.stored.set(term, this.store(term));
    return this.stored.get(term) as Value;
  }

  private store(term: Term): Value {
    const { shading } = this;
    const { type, at } = term;
    if (term.kind === 'call') return { call: shading.store(`${this.path}/${term.callee.name}`, this.call(term), at) };
    if (term.kind === 'field') return { ...(this.value(term.whole) as { call: string }), field: term.name };
    if (term.kind === 'file') {
      // OpenUSD leaves a document's fileprefix out, so assets that were made with it may have a folder twice.
      const file = shading.stage.context.locate(term.path, { from: term.from, at, loose: true });
      const gamma = type.name === 'texture_2d' ? term.gamma : undefined;
      return { texture: shading.store(basename(file), { kind: 'texture', file, gamma }, at) };
    }
    const enumerator = type.kind === 'enum' && type.values.find(({ value }) => value === term.value);
    return enumerator ? enumerator.name : (term.value as Value);
  }
}

function translate(material: Prim): CallTerm | undefined {
  const { context } = material.stage;
  const shaders = new ShaderElements();
  const node = materialNode(material, shaders);
  const spec = material.opinions.map((each) => each.spec).find((each) => each instanceof MaterialSpec);
  const report = ({ message, at }: { message: string; at?: Element['at'] }): void =>
    context.warn('skipped', message, at);
  if (node) return new Network(new Document(), report).material(node);
  return spec && new Network(spec.document, report, overridesOf(material, spec, shaders)).material(spec.element);
}

/** The element for a material prim, if it has MaterialX. One that cannot be translated has none, where that is allowed. */
export function materialXAt(shading: Shading, material: Prim): string | undefined {
  const { context } = material.stage;
  try {
    const term = translate(material);
    const call = term && new TermStore(shading, material.path).call(term);
    return call && shading.store(material.path, { ...call, kind: 'material' }, term.at);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const note = `in the material <${material.path}>`;
    const placed = new InputError(error.diagnostics.map((each) => ({ ...each, notes: [...(each.notes ?? []), note] })));
    return void context.lack(placed, `<${material.path}> goes without its MaterialX`, 'missing-material');
  }
}
