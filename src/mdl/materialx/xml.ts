// Reads the XML of a MaterialX file. Entities that a file declares are never expanded.
import { createRequire } from 'node:module';
import type { XmlElement, XmlError } from '@rgrove/parse-xml';
import { fail, type Source, type Span } from '../../io/diagnostics.js';

const MAX_LENGTH = 2 ** 26;
const MAX_DEPTH = 64;

/** Stand-ins of the private use area, which keep every offset as it is. */
const LESS_THAN = '\ue000';
const AMPERSAND = '\ue001';

export type Place = Span | string;

/** An element of a document, or a shader of a USD stage in the same shape. */
export class Element {
  readonly children: Element[] = [];
  /** The node that feeds a port, where no attribute names it. */
  source?: Element;
  private named?: Map<string, Element>;

  /** Paths in the element start from the folder of `file`. */
  constructor(
    readonly tag: string,
    private readonly attributes: Readonly<Record<string, string | undefined>>,
    readonly at: Place,
    readonly file: string,
    readonly parent?: Element,
  ) {}

  get name(): string {
    return this.get('name') ?? '';
  }

  /** An empty attribute counts as absent. */
  get(attribute: string): string | undefined {
    return this.attributes[attribute] || undefined;
  }

  /** The attribute of the nearest element around that has it. An empty one ends the search. */
  inherited(attribute: string): string | undefined {
    return this.attributes[attribute] ?? this.parent?.inherited(attribute);
  }

  all(tag: string): Element[] {
    return this.children.filter((child) => child.tag === tag);
  }

  child(name: string): Element | undefined {
    this.named ??= new Map(this.children.map((child) => [child.name, child]));
    return this.named.get(name);
  }
}

/** MaterialX's own writer leaves `<UDIM>` unescaped in attributes, and its reader takes any comment and a bare `&`. */
function wellFormed(text: string): string {
  return text.replace(/<!--[\s\S]*?(?:-->|$)|<\?xml[^<>]*>|=\s*(?:"[^"\n]*"|'[^'\n]*')/g, (found) =>
    found.startsWith('<')
      ? ' '.repeat(found.length)
      : found.replaceAll('<', LESS_THAN).replace(/&(?!#?\w+;)/g, AMPERSAND),
  );
}

function parse(source: Source): XmlElement {
  // Required here, so that a scene without MaterialX does not load it.
  const { parseXml } = createRequire(import.meta.url)('@rgrove/parse-xml') as typeof import('@rgrove/parse-xml');
  try {
    return parseXml(wellFormed(source.text), { includeOffsets: true }).root as XmlElement;
  } catch (error) {
    if (error instanceof RangeError) fail(`elements are nested more than ${MAX_DEPTH} deep`, source.path);
    const { message, pos } = error as XmlError;
    // The parser counts code points.
    const start = [...source.text.slice(0, 2 * pos)].slice(0, pos).join('').length;
    return fail(`this is not well-formed XML: ${message.replace(/ \(line \d+.*/s, '')}`, {
      source,
      start,
      end: start + 1,
    });
  }
}

/** The root element of a file. `parent` is that of the file which includes it. */
export function readXml(source: Source, parent?: Element): Element {
  if (source.text.length > MAX_LENGTH) fail('a MaterialX file can have at most 64 MiB', source.path);
  const convert = ({ name, attributes, children, start }: XmlElement, above?: Element, depth = 1): Element => {
    const at = { source, start: start + 1, end: start + 1 + name.length };
    if (depth > MAX_DEPTH) fail(`elements are nested more than ${MAX_DEPTH} deep`, at);
    for (const [key, value] of Object.entries(attributes))
      attributes[key] = value.replaceAll(LESS_THAN, '<').replaceAll(AMPERSAND, '&').trim();
    const element = new Element(name, attributes, at, source.path, above);
    for (const child of children)
      if (child.type === 'element') element.children.push(convert(child as XmlElement, element, depth + 1));
    return element;
  };
  return convert(parse(source), parent);
}
