import { dirname, join } from 'node:path';
import type { Call } from '../api/call.js';
import { attempt } from '../api/errors.js';
import type { Library } from '../api/library.js';
import type { Value } from '../api/operands.js';
import { fail } from '../io/diagnostics.js';
import type { CheckedDefinition } from '../mdl/checked.js';
import { printVariant } from '../mdl/edit/print/declarations.js';
import { printWith } from '../mdl/edit/print/module.js';
import { isIdentifier } from '../mdl/edit/print/spelling.js';
import type { CompiledMaterial } from '../mdl/material.js';
import type { Expression } from '../mdl/tree.js';
import { controlsOf, rangeOf, textOf } from './controls.js';
import type { Panel, Plain } from './state.js';

/** A material of the scene whose arguments can be edited. */
export class Subject {
  private readonly call: Call;
  private readonly prototype: CheckedDefinition;
  /** The arguments that the files give. */
  private readonly given: Record<string, Value>;

  /** `edits` outlasts a reload; those that no longer fit are dropped from it. */
  constructor(
    private readonly library: Library,
    readonly original: CompiledMaterial,
    { callee, args }: Expression & { kind: 'call' },
    private readonly edits: Map<string, Plain>,
  ) {
    this.prototype = callee as CheckedDefinition;
    this.call = library.definitionOf(this.prototype).call(args.map((arg) => arg && library.present(arg)));
    this.given = this.call.arguments;
    for (const [name, value] of [...edits]) {
      edits.delete(name);
      attempt(() => this.set(name, value));
    }
  }

  get panel(): Panel {
    const { annotations } = this.prototype;
    const { name } = this.original;
    return {
      material: name,
      label: textOf(annotations, 'display_name') ?? name,
      description: textOf(annotations, 'description') ?? '',
      controls: controlsOf(this.call, (parameter) => this.edits.has(parameter)),
    };
  }

  /** Only what has a control can be set, so that the page cannot name a file. */
  set(name: string, value: Plain | undefined): void {
    const parameter = this.prototype.parameters.find((each) => each.name === name);
    const control = this.panel.controls.find((each) => each.name === name && each.kind !== 'fixed');
    if (!parameter || !control) fail(`${this.original.name} has no control '${name}'`);
    for (const [i, [min, max]] of rangeOf(parameter, 'hard_range')?.entries() ?? []) {
      const part = Array.isArray(value) ? value[i] : value;
      if (typeof part === 'number' && (part < min || part > max)) fail(`'${name}' must be from ${min} to ${max}`);
    }
    this.call.set({ [name]: value ?? this.given[name] });
    if (value === undefined) this.edits.delete(name);
    else this.edits.set(name, value);
  }

  compile(): CompiledMaterial {
    return this.edits.size === 0 ? this.original : { ...this.call.compile(), name: this.original.name };
  }

  /** A module with a variant that has the current values, for the folder of the material's own module. */
  variant(name: string): string {
    if (!isIdentifier(name))
      fail(`'${name}' cannot be a name in MDL; use letters, digits and '_', and start with a letter`);
    const { prototype } = this;
    const { module, returnType } = prototype;
    const file = join(dirname(module.path.replace(/(\.(mdr|mdle)):.*/s, '$1')), `${name}.mdl`);
    const options = {
      library: this.library.modules,
      version: Math.min(module.version, 10),
      file,
      resources: 'relative',
    } as const;
    const variant = { prototype, returnType, annotations: [], args: this.call.argumentExpressions() };
    return printWith(options, (writer) => {
      const entry = writer.entry(this, name);
      entry.exported = true;
      writer.declare(this, entry, () => printVariant(writer, entry, variant));
      return {};
    }).text;
  }
}
