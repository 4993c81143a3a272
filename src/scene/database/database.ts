import { fail } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import type { Element, ElementKind, ElementOf } from './elements.js';
import { referencesOf } from './references.js';

interface Entry {
  readonly element: Element;
  readonly stamp: number;
  /** It goes as soon as nothing refers to it. */
  readonly removed?: boolean;
}

/** What a database shares with its transactions. A commit replaces the map, so that they keep their view. */
interface Store {
  entries: ReadonlyMap<string, Entry>;
  clock: number;
}

function collectGarbage(entries: Map<string, Entry>): void {
  const uses = new Map<string, number>();
  for (const [name, { element }] of entries) {
    for (const other of referencesOf(element)) {
      if (!entries.has(other)) fail(`'${name}' refers to '${other}', which is not in the database`, element.at);
      uses.set(other, (uses.get(other) ?? 0) + 1);
    }
  }
  const due = [...entries.keys()];
  for (const name of due) {
    const entry = entries.get(name);
    if (!entry?.removed || uses.get(name)) continue;
    entries.delete(name);
    for (const other of referencesOf(entry.element)) {
      uses.set(other, (uses.get(other) as number) - 1);
      due.push(other);
    }
  }
}

/** A view of the database as it was when the transaction began, with the changes made since. */
export class Transaction {
  private readonly base: ReadonlyMap<string, Entry>;
  private readonly changes = new Map<string, Entry>();
  /** The names that `freshName` has given out, and the next suffix to try for each. */
  private readonly reserved = new Map<string, number>();
  private open = true;

  constructor(private readonly shared: Store) {
    this.base = shared.entries;
  }

  private entry(name: string): Entry | undefined {
    if (!this.open) fail('the transaction has been committed or aborted');
    return this.changes.get(name) ?? this.base.get(name);
  }

  private existing(name: string): Entry {
    return this.entry(name) ?? fail(`there is no element '${name}'${didYouMean(name, this.names())}`);
  }

  /** In the order in which they were first stored. */
  names(kind?: ElementKind): string[] {
    const names = [...this.base.keys()].filter((name) => !kind || this.find(name)?.kind === kind);
    for (const [name, { element }] of this.changes)
      if ((!kind || element.kind === kind) && !this.base.has(name)) names.push(name);
    return names;
  }

  find(name: string): Element | undefined {
    return this.entry(name)?.element;
  }

  /** An element that must exist, and be of one of the kinds if any are given. */
  access<Kind extends ElementKind = ElementKind>(name: string, ...kinds: Kind[]): ElementOf<Kind> {
    const { element } = this.existing(name);
    if (kinds.length > 0 && !kinds.includes(element.kind as Kind))
      fail(`'${name}' is of the kind ${element.kind}, not ${kinds.join(' or ')}`, element.at);
    return element as ElementOf<Kind>;
  }

  /** Adds an element, or replaces the one of that name. */
  store(name: string, element: Element): string {
    this.entry(name);
    // From now on the element itself keeps the name taken.
    if (this.reserved.get(name) === 2) this.reserved.delete(name);
    this.changes.set(name, { element, stamp: ++this.shared.clock });
    return name;
  }

  /** Replaces some fields of an element. Other transactions keep seeing the old ones. */
  edit<Kind extends ElementKind>(name: string, kind: Kind, fields: Partial<ElementOf<Kind>>): void {
    const element = { ...this.access(name, kind), ...fields } as Element;
    this.changes.set(name, { ...this.existing(name), element, stamp: ++this.shared.clock });
  }

  /** The element goes at the first commit after which nothing refers to it. */
  remove(name: string): void {
    this.changes.set(name, { ...this.existing(name), removed: true });
  }

  /** Takes back what this transaction did to a name. */
  revert(name: string): void {
    this.changes.delete(name);
    this.reserved.delete(name);
  }

  /** `wanted`, or `wanted_2` and so on if that is in use or has been given out. */
  freshName(wanted: string): string {
    let [name, suffix] = [wanted, this.reserved.get(wanted) ?? 2];
    while (this.reserved.has(name) || this.entry(name)) name = `${wanted}_${suffix++}`;
    this.reserved.set(name, 2);
    if (name !== wanted) this.reserved.set(wanted, suffix);
    return name;
  }

  /** When an element last changed, or the present. A later change has a greater stamp. */
  timeStamp(name?: string): number {
    return name === undefined ? this.shared.clock : this.existing(name).stamp;
  }

  /** Refuses names of nothing, and changes to what another transaction has changed since this one began. */
  commit(): void {
    this.entry('');
    const entries = new Map(this.shared.entries);
    for (const [name, entry] of this.changes) {
      if (entries.get(name) !== this.base.get(name)) fail(`another transaction has changed '${name}'`);
      entries.set(name, entry);
    }
    collectGarbage(entries);
    this.shared.entries = entries;
    this.open = false;
  }

  abort(): void {
    this.open = false;
  }
}

/** Named scene elements, which are read and changed through transactions. */
export class Database {
  private readonly store: Store = { entries: new Map(), clock: 0 };

  begin(): Transaction {
    return new Transaction(this.store);
  }
}
