import { fail, type Reporter } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import { type CompiledMaterial, loadResources } from '../../mdl/material.js';
import type { Prepare } from './lower.js';
import { type CommonSettings, checkOptions } from './options.js';
import { type AddOptions, type PathRequest, Requests } from './requests.js';
import { type CodeOf, type OptionsOf, TARGETS, type TargetName } from './targets.js';
import type { FunctionKind, LoweredUnit } from './unit.js';

export type LinkUnitOptions<Name extends TargetName> = OptionsOf<Name> & { readonly target: Name };

export interface BuildOptions {
  /** Told of each missing resource, which then counts as an invalid one. Without it, a missing resource is an error. */
  readonly onMissing?: Reporter;
}

export interface FunctionInfo {
  readonly name: string;
  readonly kind: FunctionKind;
  readonly material: string;
  readonly path: string;
  /** Of the part at the path, as MDL spells it. */
  readonly type: string;
  /** Its place in `argumentBlocks`, if it needs one. */
  readonly argumentBlock?: number;
}

/** What the code of every target comes with. */
export interface UnitInfo {
  readonly functions: readonly FunctionInfo[];
  /** The data of the built-in texture runtime. */
  readonly resourceData: Uint8Array;
  /** For the state's `ro_data_segment`. */
  readonly readOnlyData: Uint8Array;
}

export type TargetCode<Name extends TargetName> = UnitInfo & CodeOf<Name>;

const bytesOf = (words: Int32Array): Uint8Array => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

/** Parts of materials that become one piece of code, in which shared functions and tables appear once. */
export class LinkUnit<Name extends TargetName = TargetName> {
  readonly target: Name;
  private readonly settings: CommonSettings;
  private readonly requests = new Requests();

  constructor({ target, ...options }: LinkUnitOptions<Name>) {
    const names = Object.keys(TARGETS);
    if (!names.includes(target)) {
      fail(`there is no target '${target}'${didYouMean(String(target), names) || `; there are ${names.join(', ')}`}`);
    }
    this.target = target;
    this.settings = checkOptions(target, TARGETS[target].options, options);
  }

  /** Adds parts of a material, which share one `init`; without paths, the value of a function. */
  add(material: CompiledMaterial, paths: readonly PathRequest[] = [''], options: AddOptions = {}): this {
    this.requests.add(material, paths, options, false);
    return this;
  }

  /** Adds a function of `state::direction()`. */
  addEnvironment(call: CompiledMaterial, { name }: Pick<AddOptions, 'name'> = {}): this {
    this.requests.add(call, [''], { name }, true);
    return this;
  }

  async build({ onMissing }: BuildOptions = {}): Promise<TargetCode<Name>> {
    const { settings } = this;
    const requests = [...this.requests.all];
    if (requests.length === 0) fail('the link unit is empty; add a material to it first');
    const graphs = requests.map(({ graph }) => graph);
    const [{ lowerUnit }, pool] = await Promise.all([import('./lower.js'), loadResources(graphs, onMissing)]);
    const unit = await lowerUnit(requests, settings, pool, TARGETS[this.target].prepare as Prepare | undefined);
    const emit = TARGETS[this.target].emit as (unit: LoweredUnit, settings: CommonSettings) => Promise<unknown>;
    return {
      functions: unit.functions.map(({ name, kind, material, path, type, argumentBlock }) => {
        return { name, kind, material, path, type: type.name, argumentBlock };
      }),
      resourceData: bytesOf(unit.resourceData),
      readOnlyData: bytesOf(unit.readOnlyData),
      ...((await emit(unit, settings)) as CodeOf<Name>),
    };
  }
}
