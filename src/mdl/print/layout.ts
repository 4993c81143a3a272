// Text that is broken into lines where it would be too long.

const WIDTH = 110;
const INDENT = '    ';

interface Shape {
  /** On one line; infinite if it has line breaks of its own. */
  readonly width: number;
  /** `reserve` is the room that what follows on the line needs. */
  write(page: Page, reserve: number): void;
}

export type Doc = string | Shape;

const widthOf = (doc: Doc): number => (typeof doc === 'string' ? doc.length : doc.width);
const sumOf = (docs: readonly Doc[]): number => docs.reduce((sum, doc) => sum + widthOf(doc), 0);

class Page {
  text = '';
  private column = 0;
  private depth = 0;

  put(doc: Doc, reserve = 0): void {
    if (typeof doc !== 'string') {
      doc.write(this, reserve);
      return;
    }
    this.text += doc;
    this.column += doc.length;
  }

  fits(width: number): boolean {
    return this.column + width <= WIDTH;
  }

  /** Whether a text would fit on a new line, one level further in. */
  fitsBelow(width: number): boolean {
    return (this.depth + 1) * INDENT.length + width <= WIDTH;
  }

  newLine(): void {
    this.text += `\n${INDENT.repeat(this.depth)}`;
    this.column = this.depth * INDENT.length;
  }

  indented(write: () => void): void {
    this.depth++;
    write();
    this.depth--;
  }
}

export function render(doc: Doc): string {
  const page = new Page();
  page.put(doc);
  return page.text;
}

/** On one line, however long. */
export function renderFlat(doc: Doc): string {
  const page = new Page();
  page.put(doc, Number.NEGATIVE_INFINITY);
  return page.text.replace(/\n */g, ' ');
}

export function concat(...parts: Doc[]): Doc {
  if (parts.every((part) => typeof part === 'string')) return parts.join('');
  return {
    width: sumOf(parts),
    write(page, reserve) {
      for (const [i, part] of parts.entries()) {
        const next = parts.findIndex((other, k) => k > i && typeof other !== 'string');
        page.put(part, next < 0 ? sumOf(parts.slice(i + 1)) + reserve : sumOf(parts.slice(i + 1, next)));
      }
    },
  };
}

/** After a space, or on a line of its own if only there it stays whole. */
export function spaced(doc: Doc): Doc {
  const width = widthOf(doc) + 1;
  return {
    width,
    write(page, reserve) {
      if (page.fits(width + reserve) || !page.fitsBelow(width + reserve)) {
        page.put(' ');
        page.put(doc, reserve);
        return;
      }
      page.indented(() => {
        page.newLine();
        page.put(doc, reserve);
      });
    },
  };
}

/** After spaces, or else each on a line of its own. */
export function branches(head: Doc, ...tails: Doc[]): Doc {
  const width = widthOf(head) + sumOf(tails) + tails.length;
  return {
    width,
    write(page, reserve) {
      const flat = page.fits(width + reserve);
      page.put(head);
      page.indented(() => {
        for (const tail of tails) {
          if (flat) page.put(' ');
          else page.newLine();
          page.put(tail, reserve);
        }
      });
    },
  };
}

/** Items between commas: on one line, or a line each. Those of a `table` fill their lines. */
export function list(open: string, items: readonly Doc[], close: string, table = false): Doc {
  const width = open.length + sumOf(items) + 2 * Math.max(0, items.length - 1) + close.length;
  return {
    width,
    write(page, reserve) {
      const flat = items.length === 0 || page.fits(width + reserve);
      page.put(flat ? open : open.trimEnd());
      page.indented(() => {
        for (const [i, item] of items.entries()) {
          if (i > 0) page.put(',');
          if (!flat && !(table && i > 0 && page.fits(widthOf(item) + 2))) page.newLine();
          else if (i > 0) page.put(' ');
          page.put(item, 1);
        }
      });
      if (!flat) page.newLine();
      page.put(flat ? close : close.trimStart());
    },
  };
}

/** Lines, one level further in than what opens and closes them. */
export function block(open: string, lines: readonly Doc[], close = ''): Doc {
  return {
    width: Number.POSITIVE_INFINITY,
    write(page) {
      page.put(open);
      page.indented(() => {
        for (const line of lines) {
          page.newLine();
          page.put(line);
        }
      });
      if (close) page.newLine();
      page.put(close);
    },
  };
}
