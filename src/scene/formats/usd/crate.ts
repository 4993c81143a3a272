// Reads a .usdc file: tables of tokens, strings, fields, sets of fields and paths, and the specs that tie them together.
import { fail } from '../../../io/diagnostics.js';
import type { Reader } from '../../../io/reader.js';
import { MAX_NESTING } from '../../limits.js';
import { CrateBytes } from './crate-bytes.js';
import { CrateValues } from './crate-values.js';
import { checkPrims, extended, type Layer, Property, Spec } from './layer.js';
import { setCurve } from './samples.js';
import { timingOf } from './timing.js';

const [OLDEST_VERSION, NEWEST_VERSION] = [4, 14];
const [ATTRIBUTE, PRIM, ROOT, RELATIONSHIP, VARIANT] = [1, 6, 7, 8, 10];
const LISTS = new Map(
  Object.entries({
    references: 'references',
    payload: 'payload',
    inheritPaths: 'inherits',
    specializes: 'specializes',
    variantSetNames: 'variantSets',
    inactiveIds: 'inactiveIds',
    apiSchemas: 'apiSchemas',
  }),
);

/** Fields that many specs have, and that no picture depends on. */
const UNUSED = new Set([
  'properties',
  'custom',
  'variability',
  'customData',
  'displayName',
  'displayGroup',
  'documentation',
]);

interface PathNode {
  readonly name: string;
  readonly isProperty: boolean;
  readonly depth: number;
  readonly parent?: PathNode;
  spec?: Spec;
}

/** The tree of paths, depth first. A jump of -1 means a child only, 0 a sibling only, -2 neither, and more both. */
function readPaths(file: CrateBytes, tokens: readonly string[]): PathNode[] {
  file.u64();
  const count = file.u64();
  const [indices, elements, jumps] = [0, 1, 2].map(() => file.integers(count));
  const nodes: PathNode[] = [];
  const due: [number, PathNode | undefined][] = count > 0 ? [[0, undefined]] : [];
  for (let next = due.pop(); next; next = due.pop()) {
    const [i, parent] = next;
    const name = parent ? tokens[Math.abs(elements[i])] : '';
    if (i >= count || name === undefined || !(indices[i] >= 0 && indices[i] <= 2 * count) || nodes[indices[i]])
      file.damaged('its paths are no tree');
    const node = { name, parent, isProperty: elements[i] < 0, depth: parent ? parent.depth + 1 : 0, spec: undefined };
    if (node.depth > MAX_NESTING / 2) fail(`prims are nested more than ${MAX_NESTING / 2} deep`, file.path);
    nodes[indices[i]] = node;
    if (jumps[i] >= 0) due.push([i + (jumps[i] || 1), parent]);
    if (jumps[i] > 0 || jumps[i] === -1) due.push([i + 1, node]);
  }
  return nodes;
}

function textOf({ name, parent, isProperty }: PathNode): string {
  if (!parent) return '';
  return textOf(parent) + (name.startsWith('{') ? '' : `${isProperty ? '.' : '/'}${name}`);
}

function specOf(node: PathNode): Spec {
  if (!node.spec) {
    node.spec = new Spec();
    const parent = node.parent && specOf(node.parent);
    if (parent && node.name.startsWith('{'))
      parent.variants = extended(parent.variants, node.name.slice(1, -1), node.spec);
    else if (parent) parent.children = extended(parent.children, node.name, node.spec);
  }
  return node.spec;
}

function setPrimField(spec: Spec, key: string, rep: Buffer, values: CrateValues): void {
  const list = LISTS.get(key);
  if (list) spec.lists = extended(spec.lists, list, values.listOp(rep));
  else if (key === 'specifier') spec.specifier = values.value(rep) as Spec['specifier'];
  else if (key === 'typeName') spec.type = String(values.value(rep));
  else spec.meta = extended(spec.meta, key === 'variantSelection' ? 'variants' : key, values.value(rep));
}

function setPropertyField(property: Property, key: string, rep: Buffer, values: CrateValues): void {
  if (key === 'default') property.value = values.stored(rep);
  else if (key === 'timeSamples') setCurve(property, values.samples(rep));
  else if (key === 'spline') setCurve(property, values.spline(rep));
  else if (key === 'connectionPaths' || key === 'targetPaths') property.targets = values.listOp(rep);
  else if (key === 'typeName') property.type = String(values.value(rep));
  else property.meta = extended(property.meta, key, values.value(rep));
}

/** The file has children in the order of their paths, and the author's order in a field. */
function restoreOrder(spec: Spec): void {
  const { meta, children } = spec;
  const names = meta.get('primChildren');
  if (!Array.isArray(names) || children.size < 2) return;
  const ordered = [...names, ...children.keys()].filter((name) => children.has(name));
  spec.children = new Map(ordered.map((name) => [name, children.get(name) as Spec]));
}

/** The offset and the scale of each sublayer are in a list of their own. */
function joinSubLayers(root: Spec): void {
  const [assets, offsets] = [root.meta.get('subLayers'), root.meta.get('subLayerOffsets')];
  if (!Array.isArray(assets)) return;
  const times = offsets instanceof Float64Array ? offsets : [];
  const explicit = assets.map((asset, i) => ({
    asset: String(asset),
    path: '',
    timing: timingOf(times[2 * i], times[2 * i + 1]),
  }));
  root.lists = extended(root.lists, 'subLayers', { explicit });
}

export function readCrateLayer({ bytes, path }: Reader): Layer {
  const file = new CrateBytes(bytes, path);
  const [major, version] = file.read(16).subarray(8);
  if (major > 0 || version < OLDEST_VERSION || version > NEWEST_VERSION)
    fail(
      `this is version ${major}.${version} of USD's binary format, and only 0.${OLDEST_VERSION} to 0.${NEWEST_VERSION} can be read; save it as .usda`,
      path,
    );
  file.seek(file.u64());
  const sections = new Map(
    file.list(() => [file.read(16).toString('latin1').split('\0')[0], [file.u64(), file.u64()][0]] as const),
  );
  const enter = (name: string): void => file.seek(sections.get(name) ?? file.damaged(`it has no section ${name}`));

  enter('TOKENS');
  file.u64();
  const tokens = file.unpack(file.u64()).toString().split('\0');
  enter('STRINGS');
  const strings = file.list(() => tokens[file.u32()]);
  enter('FIELDS');
  const keys = file.integers(file.u64());
  const reps = file.unpack(8 * keys.length);
  enter('FIELDSETS');
  const sets = file.integers(file.u64());
  enter('SPECS');
  const count = file.u64();
  const [places, firsts, kinds] = [0, 1, 2].map(() => file.integers(count));
  const prims = checkPrims(kinds.filter((kind) => kind === PRIM).length, path);
  enter('PATHS');
  const nodes = readPaths(file, tokens);

  const values = new CrateValues(file, { version, tokens, strings, pathOf: (i) => nodes[i] && textOf(nodes[i]) });
  let root = new Spec();
  const forFields = (first: number, use: (key: string, rep: Buffer) => void): void => {
    for (let at = first; sets[at] >= 0; at++) {
      const key = tokens[keys[sets[at]]];
      if (key === undefined || 8 * sets[at] + 8 > reps.length) file.damaged('a spec has a field that does not exist');
      if (!UNUSED.has(key)) use(key, reps.subarray(8 * sets[at], 8 * sets[at] + 8));
    }
  };
  // The file stores equal sets of fields once, so equal properties are one object.
  const properties = new Map<number, Property>();
  const propertyOf = (first: number): Property => {
    const property = new Property();
    forFields(first, (key, rep) => setPropertyField(property, key, rep, values));
    properties.set(first, property);
    return property;
  };
  for (const [i, kind] of kinds.entries()) {
    const node = nodes[places[i]] ?? file.damaged('a spec has no path');
    if (node.parent && (kind === ATTRIBUTE || kind === RELATIONSHIP)) {
      const owner = specOf(node.parent);
      owner.properties = extended(owner.properties, node.name, properties.get(firsts[i]) ?? propertyOf(firsts[i]));
    } else if (kind === PRIM || kind === ROOT || kind === VARIANT) {
      if (kind === ROOT) root = specOf(node);
      forFields(firsts[i], (key, rep) => setPrimField(specOf(node), key, rep, values));
    }
  }
  for (const node of nodes) if (node?.spec) restoreOrder(node.spec);
  joinSubLayers(root);
  // The values outlive this function, and need no paths.
  nodes.length = 0;
  return { path, root, prims };
}
