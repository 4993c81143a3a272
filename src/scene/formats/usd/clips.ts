// Value clips: layers that each give the time samples of a prim and its descendants for a stretch of time.
import { elementsOf } from './array-edit.js';
import { type Opinion, timingOfOpinion } from './compose.js';
import { entryOf, isAsset, type Layer, type Property, type Sample, type Spec, type UsdValue } from './layer.js';
import type { Prim } from './prim.js';
import { samplesOf, valueAt } from './samples.js';

const MAX_CLIPS = 100_000;

type Pair = readonly [number, number];

interface Schedule {
  readonly assets: readonly string[];
  /** From which time of the stage on each asset is in use, by its index. */
  readonly active: readonly Pair[];
  /** Times of the stage, each with that of the clips. */
  readonly times: readonly Pair[];
}

/** The time in a clip. Of two entries for one time of the stage, the second holds from then on. */
function clipTime(times: readonly Pair[], time: number): number {
  if (times.length === 0) return time;
  const i = times.findLastIndex(([start]) => start <= time);
  const [from, to] = [times[Math.max(i, 0)], times[i + 1]];
  return i < 0 || !to ? from[1] : from[1] + ((time - from[0]) / (to[0] - from[0])) * (to[1] - from[1]);
}

/** `clip.###.usd`, or `clip.###.##.usd` for fractions. */
function fillTemplate(template: string, time: number): string {
  return template.replace(/(#+)(?:\.(#+))?/, (_, whole: string, fraction: string = '') => {
    const [digits, decimals] = Math.abs(time).toFixed(Math.min(fraction.length, 20)).split('.');
    const sign = time < 0 ? '-' : '';
    return `${sign}${digits.padStart(whole.length - sign.length, '0')}${decimals ? `.${decimals}` : ''}`;
  });
}

export class ClipSet {
  /** The roots of the layers whose own opinions are stronger. */
  private readonly stronger: ReadonlySet<Spec>;
  private readonly schedule: Schedule;

  /** `anchor` is the opinion that names the clips' files. */
  constructor(
    private readonly owner: Prim,
    private readonly name: string,
    private readonly anchor: Opinion,
  ) {
    const { stack } = anchor.way[0];
    const outer = anchor.way.flatMap((site) => (site.stack === stack ? [] : site.stack));
    const before = owner.opinions.slice(0, owner.opinions.indexOf(anchor)).map(({ layer }) => layer);
    const layers = [...outer, ...before, ...stack.slice(0, stack.indexOf(anchor.layer) + 1)];
    this.stronger = new Set(layers.map(({ root }) => root));
    this.schedule = this.entry('assetPaths') ? this.listed() : this.templated();
  }

  private opinionOn(key: string): Opinion | undefined {
    return this.owner.opinions.find(({ spec }) => entryOf(spec.meta, 'clips', this.name, key) !== undefined);
  }

  private entry(key: string): UsdValue | undefined {
    return entryOf(this.opinionOn(key)?.spec.meta, 'clips', this.name, key);
  }

  private retimed(pairs: readonly Pair[], opinion: Opinion = this.anchor): Pair[] {
    const { offset, scale } = timingOfOpinion(opinion);
    return pairs.map(([time, other]): Pair => [offset + scale * time, other]).sort((a, b) => a[0] - b[0]);
  }

  private listed(): Schedule {
    const pairs = (key: string): Pair[] =>
      this.retimed(
        elementsOf(this.entry(key), 2).filter((each) => each instanceof Float64Array) as unknown as Pair[],
        this.opinionOn(key),
      );
    const assets = elementsOf(this.entry('assetPaths')).map((each) => (isAsset(each) ? each.asset : ''));
    return { assets, active: pairs('active'), times: pairs('times') };
  }

  /** A template stands for those of its files that exist. */
  private templated(): Schedule {
    const [start, end, stride, lead] = ['StartTime', 'EndTime', 'Stride', 'ActiveOffset'].map((key) =>
      Number(this.entry(`template${key}`) ?? 0),
    );
    const count = Math.floor((end - start) / stride + 1e-6) + 1;
    const template = String(this.entry('templateAssetPath'));
    const clips = Array.from({ length: count <= MAX_CLIPS ? count : 0 }, (_, i) => start + i * stride)
      .map((time) => ({ time, asset: fillTemplate(template, time) }))
      .filter(({ asset }) => this.owner.stage.layers.find(this.anchor.layer, asset));
    if (clips.length === 0)
      this.owner.warn(`its clips '${template}' are skipped: there are none from ${start} to ${end}`);
    const times = [start - Math.abs(lead), ...clips.map(({ time }) => time), end + Math.abs(lead)];
    return {
      assets: clips.map(({ asset }) => asset),
      active: this.retimed(clips.map(({ time }, i) => [time + lead, i])),
      times: this.retimed((lead ? times : times.slice(1, -1)).map((time) => [time, time])),
    };
  }

  yieldsTo({ layer }: Opinion): boolean {
    return this.stronger.has(layer.root);
  }

  private propertyIn(asset: string | undefined, prim: Prim, name: string): [Property, Layer] | undefined {
    const { stage, at, path } = this.owner;
    const layer = asset ? stage.layers.open(this.anchor.layer, asset, at)?.[0] : undefined;
    stage.reportFaults();
    const names = `${this.entry('primPath')}${prim.path.slice(path.length)}`.split('/').slice(1);
    const property = names.reduce((spec, each) => spec?.children.get(each), layer?.root)?.properties.get(name);
    return layer && property && [property, layer];
  }

  /** An attribute's samples in the clip of an entry of `active`. */
  private samplesIn(entry: number, prim: Prim, name: string): [Property, Layer] | undefined {
    const { assets, active } = this.schedule;
    const found = this.propertyIn(assets[active[entry]?.[1]], prim, name);
    return found?.[0].curve ? found : undefined;
  }

  /** The stage's time of a clip's last sample up to now, if it has no other before the next clip starts. */
  private lastSample(entry: number, samples: readonly Sample[], time: number): number | undefined {
    const { active, times } = this.schedule;
    const [start, end] = [active[entry][0], active[entry + 1]?.[0]];
    const turns = times.map(([each]) => each);
    // Where the time jumps as the next clip starts, this one has a sample just before.
    const ahead = turns.filter((each) => each > time && each <= end);
    if (!(time > start && time < end) || ahead.length > 1 || ahead[0] < end) return undefined;
    const since = Math.max(start, turns.findLast((each) => each <= time) ?? start);
    const [first, now] = [clipTime(times, since), clipTime(times, time)];
    const inStage =
      time > since ? samples.map((each) => since + ((each.time - first) * (time - since)) / (now - first)) : [];
    if (inStage.some((each) => each > time && each < end)) return undefined;
    return inStage.reduce((last, each) => (each > last && each <= time ? each : last), since);
  }

  /** Where an attribute has its values now, and the time at which to read them. */
  lookUp(prim: Prim, name: string): { source: Property; layer: Layer; time: number } | undefined {
    const { active, times } = this.schedule;
    const { time } = prim.stage;
    const manifest = this.entry('manifestAssetPath');
    const hasManifest = isAsset(manifest) && manifest.asset !== '';
    const declared = hasManifest ? this.propertyIn(manifest.asset, prim, name) : undefined;
    if (hasManifest && !declared) return undefined;
    const now = Math.max(
      active.findLastIndex(([start]) => start <= time),
      0,
    );
    const sampleAt = (source: Property, at: number): Sample => ({
      time: at,
      value: valueAt(source, clipTime(times, at)) ?? null,
    });
    // Where the clips may have gaps, the nearest earlier one holds, or else the next.
    const all = this.entry('interpolateMissingClipValues') ? [...active.keys()] : undefined;
    for (const entry of all ? [...all.slice(0, now + 1).reverse(), ...all.slice(now + 1)] : [now]) {
      const [source, layer] = this.samplesIn(entry, prim, name) ?? [];
      if (!source || !layer) continue;
      const last = this.lastSample(entry, samplesOf(source), time);
      const [next] = (last !== undefined && this.samplesIn(entry + 1, prim, name)) || [];
      if (last === undefined || !next) return { source, layer, time: clipTime(times, time) };
      return {
        source: source.with({ curve: [sampleAt(source, last), sampleAt(next, active[entry + 1][0])] }),
        layer,
        time,
      };
    }
    return declared && { source: declared[0].with({ value: declared[0].value ?? null }), layer: declared[1], time };
  }
}

/** The sets that a prim's own metadata has, the strongest first. */
export function clipSetsOf(prim: Prim): ClipSet[] {
  const anchors = new Map<string, Opinion>();
  for (const opinion of prim.opinions) {
    const sets = opinion.spec.meta.get('clips');
    for (const name of sets instanceof Map ? [...sets.keys()].sort() : []) {
      const namesFiles = entryOf(sets, name, 'assetPaths') ?? entryOf(sets, name, 'templateAssetPath');
      if (namesFiles && !anchors.has(name)) anchors.set(name, opinion);
    }
  }
  return [...anchors].map(([name, anchor]) => new ClipSet(prim, name, anchor));
}
