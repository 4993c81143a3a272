import type { Reporter } from '../../io/diagnostics.js';
import { describeConstant, type Graph, reachableFrom, resourcesOf } from '../../mdl/graph.js';
import { checkMissing } from '../../mdl/material.js';
import { ResourcePool } from '../../mdl/resources/pool.js';
import type { Resource } from '../../mdl/tree.js';
import type { ResourceKind } from '../../mdl/types.js';
import { type ResourceDescriber, stringId } from '../lower/constants.js';

export interface ResourceInfo {
  /** What handlers and argument blocks know it by. It counts from 1; 0 is the invalid reference. */
  readonly index: number;
  readonly type: ResourceKind;
  /** As it is written in MDL. */
  readonly path: string;
  /** Several for uv-tiles and frames. */
  readonly files: readonly string[];
  readonly gamma: Resource['gamma'];
  readonly selector: string;
}

const keyOf = (resource: Resource): string => `${resource.kind} ${describeConstant(resource)}`;

/** The resources of a unit. Without the built-in runtime, a texture is only an index, and its file is not read. */
export class UnitResources implements ResourceDescriber {
  readonly pool = new ResourcePool();
  readonly all: readonly Resource[];
  private readonly named: readonly Resource[];
  private readonly indices: ReadonlyMap<string, number>;

  constructor(
    graphs: readonly Graph[],
    private readonly builtin: boolean,
  ) {
    this.named = graphs.flatMap(resourcesOf);
    const found = new Map(this.named.filter(({ files }) => files.length > 0).map((each) => [keyOf(each), each]));
    this.all = [...found.values()];
    this.indices = new Map([...found.keys()].map((key, i) => [key, i + 1]));
  }

  private isStored({ kind }: Resource): boolean {
    return this.builtin || !kind.startsWith('texture') || kind === 'texture_ptex';
  }

  async load(onMissing?: Reporter): Promise<void> {
    checkMissing(this.named, onMissing);
    await this.pool.load(this.all.filter((resource) => this.isStored(resource)));
  }

  describe(resource: Resource): readonly number[] {
    return this.isStored(resource) ? this.pool.describe(resource) : [this.indices.get(keyOf(resource)) ?? 0, 0, 0, 0];
  }

  list(): ResourceInfo[] {
    return this.all.map(({ kind, path, files, gamma, selector }, i) => {
      return { index: i + 1, type: kind, path, files: files.map((file) => file.path), gamma, selector };
    });
  }
}

/** The strings that graphs hold, with the ints that they are in code. */
export function stringsOf(graphs: readonly Graph[]): { id: number; text: string }[] {
  const values = graphs.flatMap((graph) =>
    [...reachableFrom(graph)].flatMap((node) => (node.kind === 'constant' ? [node.value as string[][]].flat(8) : [])),
  );
  const texts = new Set(values.filter((value) => typeof value === 'string' && value !== ''));
  return [...texts].map((text) => ({ id: stringId(text), text }));
}
