// A MaterialX document as the text of an MDL module.
import { type Diagnostic, fail, InputError, type Source } from '../../io/diagnostics.js';
import { Document, isNode, localName } from './document.js';
import { materialsOf } from './materials.js';
import { Network } from './network.js';
import { type Line, materialSource } from './source.js';
import { isStandard } from './standard.js';
import { identifierOf, PACKAGE } from './terms.js';

const HEADING = '// Translated from MaterialX by mdltrace.';

export interface Translation {
  readonly source: Source;
  readonly warnings: readonly Diagnostic[];
}

/** The unknown nodes that no material has reached, since those have been refused. */
function strayNodes(document: Document): Diagnostic[] {
  const defined = new Set(document.all('nodedef').map((nodedef) => localName(nodedef.get('node') ?? '')));
  const graphs = document.all('nodegraph').filter((graph) => !graph.get('nodedef'));
  return [...document.elements, ...graphs.flatMap(({ children }) => children)]
    .filter((each) => isNode(each) && !defined.has(localName(each.tag)) && !isStandard(localName(each.tag)))
    .map(({ tag, at }) => ({ severity: 'warning', message: `unknown node '${tag}', which no material uses`, at }));
}

/** Throws the first error of each material. A text that has been translated, and perhaps edited since, stays. */
export function translate(source: Source, searchPaths: readonly string[]): Translation {
  if (source.text.startsWith(HEADING)) return { source, warnings: [] };
  const document = new Document(source, searchPaths);
  const said = new Map<string, Diagnostic>();
  const report = (each: Diagnostic): unknown =>
    said.set(`${each.message} ${typeof each.at === 'object' ? each.at.start : each.at}`, each);
  const names = new Set<string>();
  const materials = [...materialsOf(document)].flatMap(([given, element]): Line[] => {
    const name = identifierOf(given);
    try {
      if (names.has(name)) fail(`two materials would be called '${name}' in MDL; rename this one`, element.at);
      names.add(name);
      return materialSource(name, new Network(document, report).material(element), element.at, source.path);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      error.diagnostics.forEach(report);
      return [];
    }
  });
  const errors = [...said.values()].filter(({ severity }) => severity === 'error');
  if (errors.length > 0) throw new InputError(errors);

  const pattern = new RegExp(`${PACKAGE}::\\w+(?=::)`, 'g');
  const modules = new Set(materials.flatMap(({ text }) => text.replace(/"(\\.|[^"\\])*"/g, '').match(pattern) ?? []));
  const head = [HEADING, 'mdl 1.10;', ...['::tex', ...modules].map((module) => `import ${module}::*;`)];
  const lines = [...head.map((text) => ({ text, at: source.path })), ...materials];
  return {
    source: {
      path: source.path,
      text: lines.map(({ text }) => `${text}\n`).join(''),
      origins: lines.map(({ at }) => at),
      includes: document.files.slice(1),
    },
    warnings: [...said.values(), ...strayNodes(document)],
  };
}
