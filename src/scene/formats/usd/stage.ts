import { fail, type InputError } from '../../../io/diagnostics.js';
import type { ImportContext } from '../../exchange/import.js';
import { refuse } from '../../exchange/messages.js';
import { census } from './census.js';
import { Composer } from './compose.js';
import { MAX_PRIMS, type UsdValue } from './layer.js';
import { codesPerSecond, Layers, type Stack } from './layers.js';
import { Prim, PrimError } from './prim.js';

const DEFAULT_METERS_PER_UNIT = 0.01;
/** Warnings about single prims. A broken exporter may cause one for each. */
const MOST_COMPLAINTS = 30;
const FEWEST_FORESEEN = 5000;

/** The composed layers, at one time. */
export class Stage {
  readonly layers: Layers;
  readonly composer: Composer;
  readonly root: Prim;
  /** The time code at which values are read. */
  readonly time: number;
  readonly metersPerUnit: number;
  private readonly stack: Stack;
  private readonly complaints = new Set<string>();
  private prims = 0;
  private isForeseen = false;

  constructor(readonly context: ImportContext) {
    this.layers = new Layers(context);
    this.stack = this.layers.root();
    this.reportFaults();
    this.time = this.timeCode();
    this.metersPerUnit = Number(this.meta('metersPerUnit') ?? DEFAULT_METERS_PER_UNIT);
    if (!(this.metersPerUnit > 0 && this.metersPerUnit < 1e30))
      fail('metersPerUnit must be a number above 0', context.reader.path);
    this.composer = new Composer(this.layers, (code, message, at) => this.complain(code, message, at));
    this.root = new Prim(this, this.composer.siteAt(this.stack, ''));
  }

  /** A frame lasts as long as the caller or the stage says, or else one time code. Without one, the stage starts. */
  private timeCode(): number {
    const { frame, fps = Number(this.stack[0].root.meta.get('framesPerSecond')) } = this.context.view;
    const start = Number(this.meta('startTimeCode') ?? this.meta('startFrame'));
    if (frame === undefined) return Number.isFinite(start) ? start : -Infinity;
    return fps > 0 ? (frame * codesPerSecond(this.stack[0])) / fps : frame;
  }

  get isZUp(): boolean {
    return this.meta('upAxis') === 'Z';
  }

  /** The root layer's, or where that is silent, a sublayer's. */
  meta(key: string): UsdValue | undefined {
    return this.stack.map(({ root }) => root.meta.get(key)).find((value) => value !== undefined);
  }

  primAt(path: string): Prim | undefined {
    return path
      .split('/')
      .slice(1)
      .reduce<Prim | undefined>((prim, name) => prim?.child(name), this.root);
  }

  private check(prims: number): void {
    if (prims > MAX_PRIMS)
      refuse('limit', `the stage has more than ${MAX_PRIMS} prims outside of instances`, this.context.reader.path);
  }

  count(): void {
    this.check(++this.prims);
  }

  /** Once references have made far more prims than the layers have, counts them all, so that a refusal is quick. */
  foresee(isEntered: (prim: Prim) => boolean): void {
    const { prims } = this;
    if (this.isForeseen || prims < FEWEST_FORESEEN || prims < 2 * this.layers.prims) return;
    this.isForeseen = true;
    this.prims = 0;
    this.check(census(this.root, isEntered, MAX_PRIMS));
    this.prims = prims;
  }

  reportFaults(faults: readonly InputError[] = this.layers.faults.splice(0)): void {
    for (const fault of faults) this.context.lack(fault, 'a layer is left out');
  }

  complain(code: string, message: string, at?: Prim['at']): void {
    if (this.complaints.size <= MOST_COMPLAINTS) this.complaints.add(message);
    const isFlood = this.complaints.size > MOST_COMPLAINTS;
    this.context.warn(code, isFlood ? 'more prims have faults, which are not listed' : message, at);
  }

  /** What `read` gives, or else nothing and a warning, if a prim's values make no sense. */
  tolerate<T>(what: string, read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof PrimError)) throw error;
      const [{ message, at }] = error.diagnostics;
      return void this.complain('bad-prim', `${what} is skipped: ${message}`, at);
    }
  }
}
