import { fail } from '../../io/diagnostics.js';
import { once } from '../../io/once.js';
import { MAX_ITERATIONS, type Value } from '../ir/ir.js';
import { Uniformity, type Variant } from '../ir/uniformity.js';
import { assemble, type Code, PAGE_BYTES, type WasmFunction } from '../wasm/binary.js';
import { emitFunction } from '../wasm/calls.js';
import { EmitContext } from '../wasm/context.js';
import { emitInstructions } from '../wasm/control.js';
import { LOWEST_ADDRESS } from '../wasm/heap.js';
import { control, global, i32, v128 } from '../wasm/instructions.js';
import { loadUniform, type Place, storeUniform } from '../wasm/memory.js';
import { GLOBALS, ModuleContext } from '../wasm/module.js';
import { STATUS } from './llvm.js';
import type { Settings } from './options.js';
import { type RecordFields, ShadingPoint } from './point.js';
import { type PortPlace, PortPlaces, parametersOf } from './ports.js';
import { ENVIRONMENT_STATE, MATERIAL_STATE, type RecordLayout, recordLayout } from './records.js';
import { wasmRunner } from './runners.js';
import type { WASM_OPTIONS } from './targets.js';
import type { LoweredUnit, UnitFunction } from './unit.js';

type WasmSettings = Settings<typeof WASM_OPTIONS>;

export interface WasmUnitCode {
  /** A module that imports nothing. Besides the functions, it exports its `memory` and `__heap_base`. */
  readonly code: Uint8Array;
  /** The records that the functions take, by their names in the C header. */
  readonly records: Readonly<Record<string, RecordLayout>>;
  /** A point at which to run the functions. `state` has fields of the material's or the environment's state. */
  at(state?: RecordFields): ShadingPoint;
}

/** The first byte that is the caller's to use. */
const HEAP_BASE = '__heap_base';

function write(c: EmitContext, place: Place, value: Value): void {
  if (value.type === 'bool') c.emit(i32.store8(place.address, c.scalar(value), place.offset));
  else if (value.type === 'double') c.emit(v128.store64_lane(place.address, c.vector(value), 0, place.offset));
  else storeUniform(c, place, value);
}

/** One exported function: it reads its inputs through the caller's pointers, runs, and writes its outputs. */
function emitExport(module: ModuleContext, variant: Variant, exported: UnitFunction, places: PortPlaces): WasmFunction {
  const names = parametersOf(exported);
  const c = new EmitContext(module, variant, new Array(names.length).fill('i32'));
  const given = (name: string): Code => c.parameters[names.indexOf(name)].get;
  const at = ({ record, pointer, offset }: PortPlace): Place => ({
    address: pointer === undefined ? given(record) : i32.load(given(record), pointer),
    offset,
  });
  const exception = i32.add(module.get('scratch'), i32.const(module.scratch('exception', 1)));
  const buffers: Record<string, Code> = {
    arguments: given('arguments'),
    resources: i32.load(given('resources')),
    ro_data: at(places.array('ro_data_segment')).address,
    exception,
  };
  c.emitFirst(module.program.buffers.map((name, i) => global.set(i, buffers[name])));
  c.emit([module.set('fuel', i32.const(MAX_ITERATIONS)), module.clearBlame(), i32.store(exception, i32.const(0))]);

  const { parameters, body } = variant.code;
  for (const [i, parameter] of parameters.entries()) loadUniform(c, parameter, at(places.of(exported.inputs[i])));
  emitInstructions(c);
  for (const [i, value] of body.yields.entries()) write(c, at(places.of(exported.outputs[i])), value);
  c.emit(control.select(module.get('blamed'), i32.const(STATUS.ENDLESS_LOOP), i32.load(exception)));
  return c.finish(exported.name, ['i32'], true);
}

/** The memory starts with zeros, which a null pointer reads. Then come the tables and the scratch. */
function emitModule({ program, functions }: LoweredUnit, settings: WasmSettings): Uint8Array {
  const module = new ModuleContext(program, { relaxed: settings.relaxed_simd, contract: settings.fast_math });
  const uniformity = new Uniformity(false);
  const exported = functions.map((each) =>
    emitExport(module, uniformity.of(each.code, []), each, new PortPlaces(each, settings.texture_runtime_with_derivs)),
  );
  const callees = module.defineCallees((callee) => emitFunction(module, callee, emitInstructions));
  const bytes = module.tableBytes();
  const addresses: Record<string, number> = { tables: LOWEST_ADDRESS, scratch: LOWEST_ADDRESS + bytes.length };
  const end = addresses.scratch + module.scratchBytes;
  return assemble({
    functions: [...callees, ...exported],
    pages: Math.ceil(end / PAGE_BYTES) + 1,
    globals: [
      ...program.buffers.map(() => ({ value: 0 })),
      ...GLOBALS.map((name) => ({ value: addresses[name] ?? 0 })),
      { value: end, name: HEAP_BASE },
    ],
    data: { address: i32.const(addresses.tables), bytes },
  });
}

export function emitWasmTarget(unit: LoweredUnit, settings: WasmSettings): WasmUnitCode {
  if (!settings.use_builtin_resource_handler)
    fail("the target 'wasm' calls no texture handlers; leave use_builtin_resource_handler on");
  const taken = unit.functions.find(({ name }) => ['memory', HEAP_BASE].includes(name));
  if (taken) fail(`a WebAssembly unit exports its own '${taken.name}'; give the function another name`);
  const code = emitModule(unit, settings);
  const records = [MATERIAL_STATE, ENVIRONMENT_STATE, ...unit.functions.flatMap(({ data }) => data ?? [])];
  const runner = once(() => wasmRunner(code, HEAP_BASE, [unit.resourceData, unit.readOnlyData]));
  return {
    code,
    records: Object.fromEntries(
      records.map((each) => [each.name, recordLayout(each, settings.texture_runtime_with_derivs)]),
    ),
    at: (state = {}) => new ShadingPoint(runner(), unit, settings, state),
  };
}
