// Which elements of a document are its materials.
import { type Document, isNode } from './document.js';
import type { Element } from './xml.js';

const isShader = (element: Element): boolean => /^(material|surfaceshader)$/.test(element.get('type') ?? '');

/**
 * By name: the material nodes, and the surface shaders that nothing uses; also such outputs of node graphs. A document
 * without any offers its other outputs.
 */
export function materialsOf(document: Document): Map<string, Element> {
  const { elements } = document;
  const implementing = new Set(document.all('implementation').map((each) => each.get('nodegraph')));
  const graphs = document.all('nodegraph').filter((graph) => !graph.get('nodedef') && !implementing.has(graph.name));
  const ports = elements.flatMap((each) => (each.tag === 'output' ? each : each.all('input')));
  const used = new Set(ports.map((port) => port.get('nodegraph') ?? port.get('nodename')));
  const offered = [
    ...elements.filter((each) => isNode(each) || each.tag === 'output').map((each) => [each.name, each] as const),
    ...graphs.flatMap((graph) =>
      graph
        .all('output')
        .map((each, _, all) => [all.length > 1 ? `${graph.name}_${each.name}` : graph.name, each] as const),
    ),
  ];
  const isFree = (element: Element): boolean =>
    !used.has(element.parent?.tag === 'nodegraph' ? element.parent.name : element.name);
  const shaders = offered.filter(
    ([, each]) => isShader(each) && (isFree(each) || (isNode(each) && each.get('type') === 'material')),
  );
  const isShown = (each: Element): boolean =>
    each.tag === 'output' && /^(boolean|integer|float|(color|vector)\d)$/.test(each.get('type') ?? '');
  return new Map(shaders.length > 0 ? shaders : offered.filter(([, each]) => isShown(each)));
}
