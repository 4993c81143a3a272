import { bytesOf } from '../../image/decoding.js';
import { fail, type Reporter } from '../../io/diagnostics.js';
import { didYouMean } from '../../io/suggest.js';
import type { CompiledMaterial } from '../../mdl/material.js';
import type { ArgumentBlock } from './argument-block.js';
import type { Prepare } from './lower.js';
import { type CommonSettings, checkOptions } from './options.js';
import { type AddOptions, type PathRequest, Requests } from './requests.js';
import type { ResourceInfo } from './resources.js';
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
  /** The `init` that must run before it. */
  readonly init?: string;
  /** Its place in `argumentBlocks`, if it needs one. */
  readonly argumentBlock?: number;
}

/** What the code of every target comes with. */
export interface UnitInfo {
  readonly functions: readonly FunctionInfo[];
  /** Without `compile_constants`: the expressions that got no function, each with the scalars of its value. */
  readonly constants: readonly (Pick<FunctionInfo, 'name' | 'material' | 'path'> & { readonly value: number[] })[];
  readonly argumentBlocks: readonly ArgumentBlock[];
  readonly resources: readonly ResourceInfo[];
  /** The int that each string is in code, as the handlers of scene data get it. */
  readonly strings: readonly { readonly id: number; readonly text: string }[];
  /** The data of the built-in texture runtime. */
  readonly resourceData: Uint8Array;
  /** For the state's `ro_data_segment`. */
  readonly readOnlyData: Uint8Array;
}

export type TargetCode<Name extends TargetName> = UnitInfo & CodeOf<Name>;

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
    const { settings, requests } = this;
    if (requests.all.length === 0) fail('the link unit is empty; add a material to it first');
    const asked = { all: [...requests.all], classes: new Map(requests.classes) };
    const { lowerUnit } = await import('./lower.js');
    const unit = await lowerUnit(asked, settings, onMissing, TARGETS[this.target].prepare as Prepare | undefined);
    const emit = TARGETS[this.target].emit as (unit: LoweredUnit, settings: CommonSettings) => Promise<unknown>;
    return {
      functions: unit.functions.map(({ name, kind, material, path, type, init, argumentBlock }) => {
        return { name, kind, material, path, type: type.name, init, argumentBlock };
      }),
      constants: unit.constants.map(({ name, material, path, code }) => {
        return { name, material, path, value: code.body.yields.map(({ constant }) => constant as number) };
      }),
      argumentBlocks: unit.argumentBlocks,
      resources: unit.resources,
      strings: unit.strings,
      resourceData: bytesOf(unit.resourceData),
      readOnlyData: bytesOf(unit.readOnlyData),
      ...((await emit(unit, settings)) as CodeOf<Name>),
    };
  }
}
