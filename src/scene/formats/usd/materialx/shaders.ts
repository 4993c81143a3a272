// The shaders of a stage as the nodes of a MaterialX document.

import { isStandard, typeGivenBy } from '../../../../mdl/materialx/standard.js';
import { TYPE_NAMES } from '../../../../mdl/materialx/terms.js';
import { Element } from '../../../../mdl/materialx/xml.js';
import { isAsset, widthOf } from '../layer.js';
import type { Prim } from '../prim.js';
import { type Feed, feedOf } from '../shading.js';

const INPUTS = 'inputs:';
const SUFFIX_TYPE = new RegExp(`^(${[...TYPE_NAMES.keys()].join('|')})`, 'i');

export function isMaterialXShader(shader: Prim): boolean {
  return shader.token('info:id').startsWith('ND_');
}

/** An id is `ND_`, the node, and suffixes. The last type among those is mostly the result's: `ND_convert_float_color3`. */
function parseId(id: string): { category: string; type?: string } {
  const words = id.replace(/^ND_/, '').split('_');
  const length = words.findLastIndex((_, i) => isStandard(words.slice(0, i + 1).join('_'))) + 1;
  const suffixes = words.slice(length);
  if (length === 0 || !suffixes.every((word) => SUFFIX_TYPE.test(word) || /^\d+$/.test(word))) return { category: id };
  const category = words.slice(0, length).join('_');
  const named = suffixes.flatMap((word) => SUFFIX_TYPE.exec(word.replace(/^float(?=[234])/, 'vector'))?.[0] ?? []);
  const last = [...TYPE_NAMES.keys()].find((name) => name.toLowerCase() === named.at(-1)?.toLowerCase());
  return { category, type: last && typeGivenBy(category, last) };
}

/** MaterialX's name for a type of USD. */
function typeOf(usd: string): string | undefined {
  const width = widthOf(usd);
  if (usd === 'asset') return 'filename';
  if (usd.endsWith('[]')) return usd;
  if (width === undefined) return 'string';
  if (width === 1) return usd === 'bool' ? 'boolean' : /int|char/.test(usd) ? 'integer' : 'float';
  if (usd.startsWith('matrix')) return `matrix${11 * Math.sqrt(width)}`;
  return `${usd.startsWith('color') ? 'color' : 'vector'}${width}`;
}

export class ShaderElements {
  private readonly nodes = new Map<Prim, Element>();
  private readonly unread: Prim[] = [];

  /** The node of a shader, connected to those that feed it. */
  node(shader: Prim): Element {
    const node = this.declare(shader);
    this.readInputs();
    return node;
  }

  /** The inputs of any prim that have a value or a connection, for `owner`. */
  inputs(prim: Prim, owner: Element): Element[] {
    const inputs = this.inputsOf(prim, owner);
    this.readInputs();
    return inputs;
  }

  private declare(shader: Prim): Element {
    const known = this.nodes.get(shader);
    if (known) return known;
    const id = shader.token('info:id') || shader.fail('it feeds a MaterialX shader, but has no info:id');
    const { category, type } = parseId(id);
    const node = new Element(category, { name: shader.path, type, nodedef: id }, shader.at, '');
    this.nodes.set(shader, node);
    this.unread.push(shader);
    return node;
  }

  /** Without recursion, since only the translation limits how many shaders feed one another. */
  private readInputs(): void {
    for (let shader = this.unread.pop(); shader; shader = this.unread.pop()) {
      const node = this.declare(shader);
      node.children.push(...this.inputsOf(shader, node));
    }
  }

  private inputsOf(prim: Prim, owner: Element): Element[] {
    return prim.propertyNames(INPUTS).flatMap((attribute) => {
      const name = attribute.slice(INPUTS.length);
      const feed = name === 'sourceColorSpace' ? undefined : feedOf(prim, attribute);
      if (!feed) return [];
      if ('given' in feed) return this.value(name, feed, prim, owner);
      const declared = prim.declaration(attribute);
      const type = widthOf(declared?.type ?? '') ? typeOf(declared?.type ?? '') : undefined;
      const input = new Element('input', { name, type, output: feed.output }, declared?.at ?? prim.at, '', owner);
      input.source = this.declare(feed.shader);
      return input;
    });
  }

  /** An input that takes the place of a document's keeps its color space and its unit. */
  private value(name: string, feed: Extract<Feed, { prim: Prim }>, user: Prim, owner: Element): Element {
    const { value, type, layer, source } = feed.given;
    const file = isAsset(value) ? value.asset && user.stage.layers.locate(layer, value.asset, source.at) : undefined;
    const text = file ?? (widthOf(type) ? feed.prim.numbers(feed.name)?.join(', ') : String(value));
    const replaced = owner.child(name);
    const declared = feed.prim.propertyMeta(feed.name, 'colorSpace') ?? user.propertyMeta(INPUTS + name, 'colorSpace');
    const otherwise = file ? user.token(`${INPUTS}sourceColorSpace`, 'auto') : '';
    const attributes = {
      name,
      type: typeOf(type),
      value: text,
      colorspace: String(declared ?? replaced?.inherited('colorspace') ?? otherwise),
      unit: replaced?.get('unit'),
      fileprefix: '',
    };
    // The file has been located, so its path starts from the working directory.
    return new Element('input', attributes, source.at ?? layer.path, '', owner);
  }
}
