import { describeConstant, detailOf, type Graph } from '../graph.js';
import { childrenOf } from '../walk.js';

/** Numbers graphs by their structure, also when they come from different compilations. */
export class GraphShapes {
  private readonly objects = new Map<unknown, number>();
  private readonly known = new WeakMap<Graph, number>();

  /** Unless `exact`, graphs that differ only in the values of their constants are alike. */
  constructor(private readonly exact: boolean) {}

  private number(thing: unknown): number {
    if (!this.objects.has(thing)) this.objects.set(thing, this.objects.size);
    return this.objects.get(thing) as number;
  }

  of(node: Graph | undefined): number {
    if (!node) return -1;
    let shape = this.known.get(node);
    if (shape === undefined) {
      const detail =
        node.kind === 'constant' ? this.exact && describeConstant(node.value) : this.number(detailOf(node));
      const inputs = childrenOf(node).map((input) => this.of(input as Graph | undefined));
      shape = this.number(`${node.kind} ${this.number(node.type)} ${inputs} ${detail}`);
      this.known.set(node, shape);
    }
    return shape;
  }
}

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(item);
  }
  return [...groups.values()];
}
