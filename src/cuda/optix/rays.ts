import { offsetOf } from '../../jit/layout.js';
import { strideOf } from '../../jit/stream.js';
import { kernelRecord } from '../../tracer/wave/modules.js';
import { JOB_REGISTERS, type Launcher, ptxHeader } from '../launch.js';
import { OPTIX } from './abi.js';
import type { Optix } from './context.js';
import { FIND_OPTIX_JOB, PARAMETER_VARIABLE } from './linker.js';
import { createPipeline } from './pipeline.js';

// The OptiX programs that trace a wave's rays. The calls of intrinsics are those that OptiX's device header makes.

/** The buffer "optix" holds the handle of the top acceleration structure. */
export const RAY_BUFFERS = ['optix', 'rays', 'hits'];

/** Each stage's ray flags. The nearest hit needs no any-hit program, and the first one no closest-hit program. */
export const RAY_STAGES = {
  intersect: OPTIX.OPTIX_RAY_FLAG_DISABLE_ANYHIT,
  occluded: OPTIX.OPTIX_RAY_FLAG_DISABLE_CLOSESTHIT,
};

/** The hit groups, in the order of the binding table. */
export const HIT_GROUPS = ['mesh', 'curves'] as const;

const RAY = ['origin.0', 'origin.1', 'origin.2', 'direction.0', 'direction.1', 'direction.2', 'near', 'far'];
const PAYLOAD = ['t', 'object', 'primitive', 'uv.0', 'uv.1'];
const [T, OBJECT, PRIMITIVE, U, V] = PAYLOAD.keys();
const [NEAR, FAR, TIME] = [6, 7, 8];
/** The intrinsic takes and gives this many values, whatever the payload's size. */
const PAYLOAD_REGISTERS = 32;

const registers = (family: string, count: number): string[] =>
  Array.from({ length: count }, (_, i) => `%${family}${i}`);

function generatorOf(stage: string, flags: number, capacity: number): string {
  const column = (record: string, field: string): number =>
    4 * strideOf(capacity) * offsetOf(kernelRecord('tracer/wave/records', record), field);
  const buffer = (name: string): string =>
    `ld.global.u64 %${name}, [%buffers+${8 * RAY_BUFFERS.indexOf(name)}];\n  cvta.to.global.u64 %${name}, %${name};`;
  // The visibility mask, the flags, the offset and the stride in the hit groups, the miss program, the payload's size.
  const settings = [255, flags, 0, 1, 0, PAYLOAD.length];
  const [inputs, outputs] = ['in', 'out'].map((family) => registers(family, PAYLOAD_REGISTERS));
  const args = ['%zero', '%handle', ...registers('ray', TIME + 1), ...registers('setting', settings.length), ...inputs];
  return `.visible .entry __raygen__${stage}()
{
  ${JOB_REGISTERS}
  .reg .b64 %handle, ${RAY_BUFFERS.map((name) => `%${name}`).join(', ')};
  .reg .f32 %ray<${TIME + 1}>;
  .reg .b32 %zero, %setting<${settings.length}>, %in<${PAYLOAD_REGISTERS}>, %out<${PAYLOAD_REGISTERS}>;
  ${FIND_OPTIX_JOB}
  cvta.to.global.u64 %buffers, %buffers;
  ${RAY_BUFFERS.map(buffer).join('\n  ')}
  ld.global.u64 %handle, [%optix];
  mad.wide.u32 %rays, %item, 4, %rays;
  mad.wide.u32 %hits, %item, 4, %hits;
  ${RAY.map((field, i) => `ld.global.f32 %ray${i}, [%rays+${column('ray', field)}];`).join('\n  ')}
  mov.f32 %ray${TIME}, 0f00000000;
  ${['%zero', ...inputs, ...outputs.slice(0, PAYLOAD.length)].map((name) => `mov.u32 ${name}, 0;`).join('\n  ')}
  ${settings.map((value, i) => `mov.u32 %setting${i}, ${value};`).join('\n  ')}
  mov.b32 %in${T}, %ray${FAR};
  mov.b32 %out${T}, %ray${FAR};
  mov.u32 %out${OBJECT}, -1;
  setp.le.f32 %test, %ray${NEAR}, %ray${FAR};
  @!%test bra STORE;
  call (${outputs.join(', ')}), _optix_trace_typed_32, (${args.join(', ')});
STORE:
  ${PAYLOAD.map((field, i) => `st.global.u32 [%hits+${column('hit', field)}], %out${i};`).join('\n  ')}
DONE:
  ret;
}`;
}

const program = (name: string, ...lines: string[]): string => `.visible .entry ${name}()
{
  .reg .b32 %index, %word;
  .reg .f32 %x, %y;
  ${lines.join('\n  ')}
  ret;
}`;

const give = (payload: number): string => `mov.u32 %index, ${payload};\n  call _optix_set_payload, (%index, %word);`;
const giveFloat = (payload: number, register: string): string => `mov.b32 %word, ${register};\n  ${give(payload)}`;

/** An instance's id is the number of its object, and a geometry's primitives are counted through the whole scene. */
const GIVE_HIT = [
  'call (%x), _optix_get_ray_tmax, ();',
  giveFloat(T, '%x'),
  'call (%word), _optix_read_instance_id, ();',
  give(OBJECT),
  'call (%word), _optix_read_primitive_idx, ();',
  give(PRIMITIVE),
];

export function rayPrograms(sm: number, capacity: number): string {
  const programs = [
    ...Object.entries(RAY_STAGES).map(([stage, flags]) => generatorOf(stage, flags, capacity)),
    program('__miss__nothing', 'mov.u32 %word, -1;', give(OBJECT)),
    program('__anyhit__first', ...GIVE_HIT, 'call _optix_terminate_ray, ();'),
    program(
      '__closesthit__mesh',
      ...GIVE_HIT,
      'call (%x, %y), _optix_get_triangle_barycentrics, ();',
      giveFloat(U, '%x'),
      giveFloat(V, '%y'),
    ),
    program('__closesthit__curves', ...GIVE_HIT, 'call (%x), _optix_get_curve_parameter, ();', giveFloat(U, '%x')),
  ];
  return `${[ptxHeader(sm), PARAMETER_VARIABLE, ...programs].join('\n\n')}\n`;
}

/** Gives a launcher for each of `RAY_STAGES`. */
export function linkRayPrograms(optix: Optix, ptx: string): Launcher[] {
  const module = optix.module(ptx);
  return createPipeline(optix, {
    generators: Object.keys(RAY_STAGES).map((stage) =>
      optix.group({
        kind: OPTIX.OPTIX_PROGRAM_GROUP_KIND_RAYGEN,
        'raygen.module': module,
        'raygen.entryFunctionName': `__raygen__${stage}`,
      }),
    ),
    miss: optix.group({
      kind: OPTIX.OPTIX_PROGRAM_GROUP_KIND_MISS,
      'miss.module': module,
      'miss.entryFunctionName': '__miss__nothing',
    }),
    hits: HIT_GROUPS.map((kind) =>
      optix.group({
        kind: OPTIX.OPTIX_PROGRAM_GROUP_KIND_HITGROUP,
        'hitgroup.moduleCH': module,
        'hitgroup.entryFunctionNameCH': `__closesthit__${kind}`,
        'hitgroup.moduleAH': module,
        'hitgroup.entryFunctionNameAH': '__anyhit__first',
        'hitgroup.moduleIS': kind === 'curves' ? optix.curveModule() : 0n,
      }),
    ),
    callables: [],
  });
}
