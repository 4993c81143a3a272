import { resolve } from 'node:path';
import { wholeFile } from '../../../io/diagnostics.js';
import { pathFrom } from '../../../io/uri.js';
import type { Type } from '../../../mdl/types.js';
import { partOf } from '../../../mdl/types.js';
import type { Value } from '../../database/elements.js';
import { isRecord, referenceIn } from '../../database/references.js';
import type { ExportContext } from '../../exchange/export.js';
import { extensionOf, reach } from '../../exchange/modules.js';
import { isConstructor } from '../../flatten/arguments.js';
import { Calls } from '../../flatten/calls.js';
import { conformed } from '../../flatten/conform.js';

/** A resource in MDL text whose path starts at the file's folder, and so is not looked for in the search roots. */
const RELATIVE_RESOURCE = /\b((?:texture_\w+|light_profile|bsdf_measurement)\s*\(\s*(?:name\s*:\s*)?")(\.\.?\/[^"]*)"/g;

/** Writes calls and textures so that their paths hold in the new file. */
export class CallWriter {
  private readonly calls: Calls;
  /** Those of all the calls written so far. */
  readonly searchPaths = new Set<string>();

  constructor(private readonly context: ExportContext) {
    this.calls = new Calls(context.transaction, { searchPaths: context.options.searchPaths, map: context.options.map });
  }

  texture(name: string): object {
    const { context } = this;
    const { file, bytes, gamma, selector } = context.transaction.access(name, 'texture');
    return {
      file: bytes ? context.attach(context.nameOf(name) + extensionOf(bytes), bytes) : reach(context, file),
      gamma: gamma === 'default' ? undefined : gamma,
      selector: selector || undefined,
    };
  }

  call(name: string): object {
    const { context } = this;
    const call = context.transaction.access(name, 'call', 'material');
    const { file = '', searchPaths = [] } = call;
    const built = this.calls.call(name);
    const callee = call.mdl !== undefined && built.kind === 'call' ? built.callee : undefined;
    const args = Object.entries(call.args ?? {}).flatMap(([key, value]) => {
      const index = callee?.parameters.findIndex((each) => each.name === key) ?? -1;
      const type = callee?.parameters[index]?.type;
      if (callee && built.kind === 'call' && !built.args[index]) return [];
      return [[key, this.value(type, type && call.lenient ? conformed(type, value) : value, file)]];
    });
    for (const path of searchPaths) this.searchPaths.add(path);
    const moved = (spec?: string): string | undefined =>
      spec?.replace(/^.*\.(?:mdle?|mtlx)(?=::|$)/i, (path) => reach(context, path));
    // In the roots of several files together, a module's name could mean another file's module.
    const hidden = callee && call.mdl?.startsWith('::') && this.meansAnother(call.mdl, callee.module.path);
    return {
      mdl: moved(hidden ? callee.module.path + call.mdl?.slice(callee.module.name.length) : call.mdl),
      expression: call.expression && this.text(call.expression, file),
      module: moved(call.module),
      args: args.length > 0 ? Object.fromEntries(args) : undefined,
    };
  }

  private meansAnother(mdl: string, path: string): boolean {
    return (
      resolve(this.calls.overloadsOf({ mdl, searchPaths: [...this.searchPaths] })[0].module.path) !== resolve(path)
    );
  }

  private text(mdl: string, file: string): string {
    return mdl.replace(
      RELATIVE_RESOURCE,
      (_, start, path) => `${start}./${reach(this.context, pathFrom(file, path))}"`,
    );
  }

  private value(type: Type | undefined, value: Value, file: string): Value {
    const reference = referenceIn(value);
    if (reference) return { ...(value as object), [reference.kind]: this.context.nameOf(reference.name) };
    const path = (given: Value): Value =>
      given && reach(this.context, this.calls.locate(given as string, { kind: 'call', file }, wholeFile(file)));
    if (type?.kind === 'resource' && !isConstructor(type, value))
      return isRecord(value) ? { ...value, file: path(value.file) } : path(value);
    if (typeof value === 'string') return type?.kind === 'string' ? value : this.text(value, file);
    if (Array.isArray(value)) return value.map((each, i) => this.value(type && partOf(type, i), each, file));
    if (!isRecord(value) || type?.kind !== 'struct') return value;
    return Object.fromEntries(
      type.fields.map((field) => [field.name, this.value(field.type, value[field.name], file)]),
    );
  }
}
