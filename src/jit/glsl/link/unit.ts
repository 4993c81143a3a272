import { fail } from '../../../io/diagnostics.js';
import { type IrFunction, MAX_ITERATIONS } from '../../ir/ir.js';
import type { LoweredUnit, UnitFunction } from '../../link/unit.js';
import {
  type StorageBlock,
  storageBuffer,
  TableStore,
  textureBuffer,
  type UniformTable,
  type WordBuffer,
} from '../data.js';
import { Language } from '../language.js';
import { BUILT_IN, isReserved } from '../names.js';
import { Shader } from '../shader.js';
import { atom, call, type Formula, indent, infix } from '../syntax.js';
import { EntryWriter } from './entry.js';
import type { GlslSettings } from './options.js';
import type { Replacement } from './replace.js';
import {
  declareItem,
  ENVIRONMENT_ITEMS,
  FIELD_TYPES,
  materialState,
  prototypeOf,
  type StateItem,
  WITH_DERIVATIVES,
} from './state.js';
import { structDeclaration, Types } from './types.js';

export interface GlslCode {
  /** A shader without `main`. */
  readonly code: string;
  /** The declaration of each exported function, by its name. */
  readonly prototypes: Readonly<Record<string, string>>;
  /** The declarations of the functions that the renderer must define. */
  readonly required: readonly string[];
  /** The tables that are larger than `glsl_max_const_data`. */
  readonly uniforms: readonly UniformTable[];
  /** Those tables as the storage block has them. Empty without `glsl_place_uniforms_into_ssbo`. */
  readonly uniformData: Uint8Array;
  /** The buffers of words that the code reads. */
  readonly buffers: readonly GlslBuffer[];
}

export interface GlslBuffer {
  /** Of its storage block, or of its sampler. */
  readonly name: string;
  readonly content: 'resourceData' | 'readOnlyData' | 'argumentBlocks';
  readonly binding?: number;
}

/** Their bindings follow that of the tables, in this order. */
const BUFFERS = { resources: 'resourceData', ro_data: 'readOnlyData', arguments: 'argumentBlocks' } as const;

const FUEL = `// The loop iterations that a call has left. If there are none after it, its result is not valid.
int mdl_fuel = ${MAX_ITERATIONS};`;

function languageOf(settings: GlslSettings): Language {
  const { glsl_profile: profile, glsl_version: version = profile === 'es' ? 300 : 450 } = settings;
  return new Language(version, profile, settings.glsl_enabled_extensions, settings.glsl_required_extensions);
}

function storageBlockOf(settings: GlslSettings, language: Language): StorageBlock | undefined {
  const { glsl_uniform_ssbo_name: name, glsl_uniform_ssbo_binding: binding, glsl_uniform_ssbo_set: set } = settings;
  if (!settings.glsl_place_uniforms_into_ssbo) {
    if (binding === undefined && set === undefined) return undefined;
    fail('the binding and the set of the storage block need glsl_place_uniforms_into_ssbo');
  }
  language.need('storage buffers', 'glsl_place_uniforms_into_ssbo');
  if (binding !== undefined) language.need('bindings', 'glsl_uniform_ssbo_binding');
  return { name, binding, set };
}

/** Writes the source of a link unit. */
class UnitWriter {
  readonly shader: Shader;
  readonly types: Types;
  private readonly block: StorageBlock | undefined;
  private readonly items: readonly StateItem[];
  private readonly buffers: GlslBuffer[] = [];
  /** Variables that an exported function sets for the functions that it calls, with the statement that does. */
  private readonly globals = new Map<string, { readonly set: string; readonly materialsOnly: boolean }>();

  constructor(readonly settings: GlslSettings) {
    const language = languageOf(settings);
    this.block = storageBlockOf(settings, language);
    this.items = materialState(settings);
    this.shader = new Shader(
      {
        language,
        tables: new TableStore(settings.glsl_max_const_data, this.block),
        precise: !settings.fast_math,
        buffer: (name) => this.buffer(name),
        guard: () => {
          this.globals.set(FUEL, { set: `mdl_fuel = ${MAX_ITERATIONS};`, materialsOnly: false });
          return { head: 'while (true)', exhausted: '--mdl_fuel <= 0' };
        },
        external: (code, inputs, give) => this.replacement(code, inputs, give),
      },
      'the link unit',
    );
    this.types = new Types(this.shader);
  }

  private buffer(buffer: string): WordBuffer {
    const { block, shader } = this;
    const place = Object.keys(BUFFERS).indexOf(buffer);
    if (place < 0) shader.refuse(`the GLSL target has no access to the buffer '${buffer}'`);
    const name = `mdl_${buffer}`;
    const binding = block?.binding === undefined ? undefined : block.binding + 1 + place;
    this.buffers.push({ name: block ? `${name}_block` : name, content: Object.values(BUFFERS)[place], binding });
    const words = block ? storageBuffer(name, { binding, set: block.set }, true) : textureBuffer(name, shader.language);
    if (buffer !== 'arguments') return words;
    this.globals.set('int mdlrt_block;', { set: 'mdlrt_block = state.arg_block_offset / 4;', materialsOnly: false });
    return { ...words, word: (index) => words.word(infix(atom('mdlrt_block'), '+', index)) };
  }

  private replacement(
    code: IrFunction,
    inputs: readonly Formula[],
    give: (results: readonly Formula[]) => string[],
  ): string[] | undefined {
    if (!('definition' in code)) return undefined;
    const { types, shader } = this;
    const { definition, remapped } = code as Replacement;
    const scalars = inputs.values();
    const args = definition.parameters.map(({ type }) => types.construct(type, scalars));
    const returned = types.nameOf(definition.returnType);
    if (remapped && !BUILT_IN.has(remapped)) {
      shader.prototypes.add(
        `${returned} ${remapped}(${definition.parameters.map(({ type }) => types.nameOf(type)).join(', ')});`,
      );
    }
    const value = remapped ? call(remapped, ...args).text : this.derivedState(definition.name, args[0]?.text);
    return indent([`${returned} v0 = ${value};`, ...give(types.scalarsOf(definition.returnType, atom('v0')))]);
  }

  /** The value of a state function that is no input of the exported functions. */
  private derivedState(name: string, index?: string): string {
    const item = this.items.find((each) => each.name === name) as StateItem;
    const spaces = this.settings.num_texture_spaces;
    if (item.mode === 'zero') return `${item.type}(0)`;
    let value = `mdlrt_${name}${index ? `[${index}]` : ''}`;
    if (item.mode === 'func') {
      this.shader.prototypes.add(prototypeOf(item));
      value = `state_${name}(${index ?? ''})`;
    } else {
      const set = `mdlrt_${name} = ${item.mode === 'field' ? 'state.' : ''}${name};`;
      this.globals.set(`${declareItem(item, `mdlrt_${name}`, this.settings)};`, { set, materialsOnly: true });
    }
    return index ? `${index} >= 0 && ${index} < ${spaces} ? ${value} : vec3(0.0)` : value;
  }

  private structs(functions: readonly UnitFunction[]): string[] {
    const { settings, items } = this;
    const { num_texture_results: results } = settings;
    const block = 'int arg_block_offset';
    const material = [
      ...items.filter(({ mode }) => mode === 'field').map((item) => declareItem(item, item.field, settings)),
      ...(settings.glsl_state_normal_mode === 'field' ? [] : ['vec3 shading_normal']),
      ...(results > 0 ? [`vec4 text_results[${results}]`] : []),
      block,
    ];
    const records = [...new Set(functions.flatMap(({ data }) => data ?? []))];
    return [
      ...(settings.texture_runtime_with_derivs
        ? [structDeclaration(WITH_DERIVATIVES, ['vec3 val', 'vec3 dx', 'vec3 dy'])]
        : []),
      structDeclaration(settings.material_state_struct_name, material),
      structDeclaration(settings.environment_state_struct_name, ['vec3 direction', block]),
      ...records.map(({ name, fields }) =>
        structDeclaration(
          name,
          fields.map((field) => `${FIELD_TYPES[field.type]} ${field.name}`),
        ),
      ),
      ...this.types.declarations,
    ];
  }

  private reserveNames(functions: readonly UnitFunction[]): void {
    const { settings, shader } = this;
    const own = [
      'mdl_fuel',
      ...Object.keys(BUFFERS).flatMap((name) => ['', '_word', '_block'].map((suffix) => `mdl_${name}${suffix}`)),
      ...this.items.filter(({ mode }) => mode === 'func').map(({ name }) => `state_${name}`),
      ...new Set(functions.flatMap(({ data }) => data?.name ?? [])),
      WITH_DERIVATIVES,
    ];
    const chosen = [
      settings.material_state_struct_name,
      settings.environment_state_struct_name,
      settings.glsl_uniform_ssbo_name,
      ...functions.map(({ name }) => name),
    ];
    const taken = new Set([...own, ...settings.glsl_remap_functions.map((entry) => entry.split('=')[1])]);
    for (const name of chosen) {
      if (taken.has(name) || isReserved(name) || BUILT_IN.has(name))
        fail(`the name '${name}' is taken in GLSL; choose another`);
      taken.add(name);
    }
    for (const name of taken) shader.names.reserve(name);
  }

  write({ functions }: LoweredUnit): GlslCode {
    const { shader } = this;
    this.reserveNames(functions);
    const written = functions.map((entry) => {
      shader.subject = entry.material;
      const writer = new EntryWriter(this, entry, entry.kind === 'environment' ? ENVIRONMENT_ITEMS : this.items);
      return { entry, prototype: writer.prototype(), body: writer.write() };
    });
    for (const { entry, prototype, body } of written) {
      const globals = [...this.globals.values()].filter(
        ({ materialsOnly }) => !materialsOnly || entry.kind !== 'environment',
      );
      shader.declare([`${prototype} {`, ...indent(globals.map(({ set }) => set)), ...body, '}'].join('\n'));
    }
    return {
      code: shader.source([...this.structs(functions), ...this.globals.keys()]),
      prototypes: Object.fromEntries(written.map(({ entry, prototype }) => [entry.name, `${prototype};`])),
      required: [...shader.prototypes],
      uniforms: shader.tables.uniforms,
      uniformData: new Uint8Array(this.block ? shader.tables.words().buffer : new ArrayBuffer(0)),
      buffers: this.buffers,
    };
  }
}

export function emitGlslTarget(unit: LoweredUnit, settings: GlslSettings): GlslCode {
  if (settings.enable_exceptions) fail("the target 'glsl' cannot report exceptions; turn enable_exceptions off");
  return new UnitWriter(settings).write(unit);
}
