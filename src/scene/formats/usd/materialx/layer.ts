// A .mtlx file as a layer. As in OpenUSD, its materials are the prims under </MaterialX/Materials>.
import type { Source } from '../../../../io/diagnostics.js';
import { Document } from '../../../../mdl/materialx/document.js';
import { materialsOf } from '../../../../mdl/materialx/materials.js';
import type { Element } from '../../../../mdl/materialx/xml.js';
import { extended, type Layer, Spec } from '../layer.js';

/** A material prim that stands for an element of a document. */
export class MaterialSpec extends Spec {
  constructor(
    readonly document: Document,
    readonly element: Element,
  ) {
    super(typeof element.at === 'object' ? element.at : undefined);
    this.specifier = 'def';
    this.type = 'Material';
  }
}

function addChild(parent: Spec, name: string): Spec {
  const child = new Spec();
  child.specifier = 'def';
  parent.children = extended(parent.children, name, child);
  return child;
}

export function readMaterialXLayer(source: Source): Layer {
  const document = new Document(source);
  const root = new Spec();
  root.meta = new Map([['defaultPrim', 'MaterialX']]);
  const materials = addChild(addChild(root, 'MaterialX'), 'Materials');
  for (const [name, element] of materialsOf(document))
    materials.children = extended(materials.children, name, new MaterialSpec(document, element));
  return { path: source.path, root };
}
