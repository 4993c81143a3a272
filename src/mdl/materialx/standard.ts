// A node of the standard libraries as a term. Most are a call of their namesake; this has those that need more.
import { fail } from '../../io/diagnostics.js';
import { zeroOf } from '../constant/operations.js';
import { localName } from './document.js';
import { layered } from './layering.js';
import { canGive, hasNode, type Nodes } from './nodes.js';
import { withSlopes } from './slopes.js';
import { atomicType, type Inputs, literal, type Term, TYPE_NAMES } from './terms.js';
import type { Element, Place } from './xml.js';

/** The nodes that hand on one of their inputs. No mesh has strings or files among its data. */
const PASSED_ON = new Map(Object.entries({ constant: 'value', dot: 'in', geompropvalueuniform: 'default' }));

/** Inputs that are not read, and need no warning while they have these values. */
const IDLE = new Map<string, unknown>(Object.entries({ retroreflective: false }));

export function isStandard(category: string): boolean {
  return PASSED_ON.has(category) || category === 'swizzle' || hasNode(category);
}

/** The type of a node whose definition is named after `type`. Nothing where that is the type of an input. */
export function typeGivenBy(category: string, type: string): string | undefined {
  const isResult = !hasNode(category) || (category !== 'extract' && canGive(category, TYPE_NAMES.get(type) ?? ''));
  return isResult || /^(string|filename)$/.test(type) ? type : undefined;
}

/** The `channels` of MaterialX 1.38, such as `bgr` or `xx01`. */
export function swizzled(nodes: Nodes, whole: Term, channels: string, at: Place): Term {
  const size = 'size' in whole.type ? Number(whole.type.size) : 1;
  if (channels.length > 4) fail(`'${channels}' names more than four channels`, at);
  const parts = [...channels].map((letter) => {
    if (letter === '0' || letter === '1') return literal('float', Number(letter), at);
    const index = 'xyzwrgba'.indexOf(letter) % 4;
    if (index < 0 || index >= size) fail(`there is no channel '${letter}' in this value`, at);
    return size === 1 ? whole : nodes.call('extract', 'float', { in: whole, index: literal('int', index, at) }, at);
  });
  const inputs = new Map(parts.map((part, i) => [`in${i + 1}`, part]));
  return parts.length === 1 ? parts[0] : nodes.call(`combine${parts.length}`, undefined, inputs, at);
}

function take(inputs: Inputs, name: string): Term | undefined {
  const term = inputs.get(name);
  inputs.delete(name);
  return term;
}

function textOf(term: Term | undefined): string | undefined {
  return term?.kind === 'value' ? String(term.value) : undefined;
}

/** Rewrites the inputs of older definitions, and gives the node that takes them now. */
function upgrade(nodes: Nodes, node: Element, inputs: Inputs): string {
  const [category, { at }] = [localName(node.tag), node];
  const fill = (name: string, term: Term | undefined): unknown => inputs.set(name, inputs.get(name) ?? term);
  if (category === 'atan2') {
    fill('iny', take(inputs, 'in1'));
    fill('inx', take(inputs, 'in2'));
  } else if (
    category === 'standard_surface' &&
    (node.get('version') === '1.0.0' || node.get('nodedef')?.endsWith('_100'))
  ) {
    fill('base', literal('float', Math.fround(0.8), at));
    fill('base_color', literal('color', [1, 1, 1], at));
  } else if (category === 'normalmap') {
    if (textOf(take(inputs, 'space')) === 'object') {
      for (const name of ['scale', 'normal', 'tangent']) inputs.delete(name);
      return 'object_normalmap';
    }
    if (node.inherited('version')?.startsWith('1.38') && (inputs.get('normal') || inputs.get('tangent'))) {
      const [in1, in2] = ['normal', 'tangent'].map(
        (name) => inputs.get(name) ?? nodes.call(name, 'float3', { space: literal('string', 'world', at) }, at),
      );
      fill('bitangent', nodes.call('crossproduct', 'float3', { in1, in2 }, at));
    }
  }
  return category;
}

/**
 * Exporters write zeros for a direction that is not connected, and for a shader's also the axis of tangent space. As
 * a direction in the world that would spoil all shading, so the surface's own is used, as MaterialX's generators do.
 */
function dropPlaceholders(type: string | undefined, inputs: Inputs, category: string): void {
  for (const [name, term] of inputs) {
    const [, direction] = /(?:^|_)(normal|tangent|bitangent)$/.exec(name) ?? [];
    if (!direction || category === 'UsdPreviewSurface') continue;
    const axis = type === 'surfaceshader' && (direction === 'normal' ? '0,0,1' : '1,0,0');
    if (textOf(term) === '0,0,0' || textOf(term) === axis) inputs.delete(name);
  }
}

/** Only colors have a color space. What a texture's gamma cannot undo, the node gets as a parameter. */
function passSpaces(type: string | undefined, inputs: Inputs, category: string): void {
  const hasColor = type?.startsWith('color') || category === 'UsdUVTexture' || category === 'gltf_colorimage';
  for (const [name, file] of inputs) {
    if (file?.kind !== 'file') continue;
    if (!hasColor) inputs.set(name, { ...file, gamma: 'linear' });
    else if (file.space) inputs.set(`${name}_space`, literal('string', file.space, file.at));
  }
}

/** Nothing stands for a shader or a BSDF that does nothing, and for an empty string or file name. */
export function standardNode(nodes: Nodes, node: Element, inputs: Inputs): Term | undefined {
  const [type, { at }] = [node.get('type'), node];
  const category = upgrade(nodes, node, inputs);
  const result = TYPE_NAMES.get(type ?? '');
  if (type && !result && type !== 'multioutput' && isStandard(category))
    fail(`the type '${type}' is not supported`, at);
  const plain = atomicType(result);
  const isText = type === 'string' || type === 'filename';
  const passed = PASSED_ON.get(category) ?? (isText && category === 'UsdPrimvarReader' ? 'fallback' : undefined);
  const otherwise = plain && !isText ? literal(plain.name, zeroOf(plain), at) : undefined;
  if (passed) return inputs.get(passed) ?? otherwise;
  if (category === 'swizzle') {
    const whole = inputs.get('in');
    const size = plain && 'size' in plain ? Number(plain.size) : 1;
    return whole ? swizzled(nodes, whole, textOf(inputs.get('channels')) ?? 'xyzw'.slice(0, size), at) : otherwise;
  }
  for (const [name, idle] of IDLE) if (textOf(inputs.get(name)) === String(idle)) inputs.delete(name);
  if (![...inputs.values()].some((term) => term?.kind === 'file' && term.path.includes('<#')))
    for (const name of ['framerange', 'frameendaction']) inputs.delete(name);
  if (category === 'layer') {
    const [top, base] = [inputs.get('top'), inputs.get('base')];
    if (!top || !base) return top ?? (base?.type.name === result ? base : undefined);
    if (top.type === base.type && top.type.name === TYPE_NAMES.get('BSDF')) return layered(nodes, top, base);
  }
  const combines = /^(mix|add|multiply)$/.test(category) && result && !plain;
  if (combines && ![...inputs.values()].some((term) => term?.type.name === result)) return undefined;
  if (category === 'blur') nodes.warn("'blur' hands on its input as it is", at);
  dropPlaceholders(type, inputs, category);
  passSpaces(type, inputs, category);
  const call = withSlopes(nodes, nodes.call(category, result, inputs, at));
  const file = inputs.get('file');
  return file?.kind === 'file' && file.unit ? nodes.call('multiply', result, { in1: call, in2: file.unit }, at) : call;
}
