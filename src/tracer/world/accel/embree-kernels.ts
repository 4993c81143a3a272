import { offsetOf, widthOf } from '../../../jit/layout.js';
import type { Program } from '../../../jit/program.js';
import { strideOf } from '../../../jit/stream.js';
import { compileLibrary } from '../../../jit/toolchain.js';
import { CPU_SIZES } from '../../threads/device.js';
import { kernelRecord } from '../../wave/modules.js';

// The loops that hand a wave's rays to Embree, as LLVM IR. The layouts are those of Embree's rtcore_ray.h: a packet
// of N rays is a column of N words for each of these fields.

const FIELDS =
  'org_x org_y org_z tnear dir_x dir_y dir_z time tfar mask id flags Ng_x Ng_y Ng_z u v primID geomID instID instPrimID'.split(
    ' ',
  );

export interface Query {
  readonly stage: string;
  readonly call: 'rtcIntersect' | 'rtcOccluded';
  readonly coherent: boolean;
}

/** The buffer "embree" holds 64-bit addresses: the scene's, and then that of each query's function. */
const BUFFERS = ['embree', 'rays', 'hits', 'object_details'];

function emitQuery({ stage, call, coherent }: Query, index: number, width: number, version: number): string {
  const [ray, hit, detail] = ['ray', 'hit', 'object_detail'].map((name) => kernelRecord('tracer/wave/records', name));
  const [ints, floats, bools] = ['i32', 'float', 'i1'].map((scalar) => `<${width} x ${scalar}>`);
  const all = (value: number): string => `<${new Array(width).fill(`i32 ${value}`)}>`;
  const lines: string[] = [];
  const compute = (text: string): string => `%v${lines.push(`%v${lines.length + 1} = ${text}`)}`;
  const column = (buffer: string, word: number): string =>
    compute(`getelementptr i32, ptr %${buffer}, i32 ${compute(`add i32 %first, ${word * strideOf(CPU_SIZES.wave)}`)}`);
  const field = (name: string): string =>
    compute(`getelementptr i32, ptr %packet, i32 ${FIELDS.indexOf(name) * width}`);
  const load = (address: string, type = ints): string => compute(`load ${type}, ptr ${address}, align 4`);
  const store = (value: string, address: string): unknown =>
    lines.push(`store ${ints} ${value}, ptr ${address}, align 4`);
  const select = (test: string, yes: string, no: string): string =>
    compute(`select ${bools} ${test}, ${ints} ${yes}, ${ints} ${no}`);
  const spread = (value: string): string =>
    compute(
      `shufflevector ${ints} ${compute(`insertelement ${ints} poison, i32 ${value}, i32 0`)}, ${ints} poison, ${ints} zeroinitializer`,
    );

  const items = compute(`add ${ints} ${spread('%first')}, <${Array.from({ length: width }, (_, i) => `i32 ${i}`)}>`);
  const [near, far] = ['near', 'far'].map((name) => load(column('rays', offsetOf(ray, name)), floats));
  const inRange = compute(`icmp slt ${ints} ${items}, ${spread('%end')}`);
  const alive = compute(`and ${bools} ${inRange}, ${compute(`fcmp ole ${floats} ${near}, ${far}`)}`);
  const any = compute(`icmp ne i${width} ${compute(`bitcast ${bools} ${alive} to i${width}`)}, 0`);
  lines.push(`br i1 ${any}, label %trace, label %tail`, 'trace:');

  const inputs = {
    org_x: 'origin.0',
    org_y: 'origin.1',
    org_z: 'origin.2',
    tnear: 'near',
    dir_x: 'direction.0',
    dir_y: 'direction.1',
    dir_z: 'direction.2',
    tfar: 'far',
  };
  for (const [name, ours] of Object.entries(inputs)) store(load(column('rays', offsetOf(ray, ours))), field(name));
  for (const [name, value] of Object.entries({ time: 0, mask: -1, id: 0, flags: 0, geomID: -1, instID: -1 }))
    store(all(value), field(name));
  store(compute(`sext ${bools} ${alive} to ${ints}`), '%valid');
  const args = version === 3 ? 'ptr %scene, ptr %context, ptr %packet' : 'ptr %scene, ptr %packet, ptr null';
  lines.push(`call void %function(ptr %valid, ${args})`);

  const give = (name: string, value: string): unknown => store(value, column('hits', offsetOf(hit, name)));
  if (call === 'rtcOccluded') {
    give('object', select(compute(`icmp slt ${ints} ${load(field('tfar'))}, ${all(0)}`), all(0), all(-1)));
  } else {
    const [geometry, instance] = [load(field('geomID')), load(field('instID'))];
    const object = select(compute(`icmp slt ${ints} ${instance}, ${all(0)}`), geometry, instance);
    const word = compute(
      `add ${ints} ${compute(`mul ${ints} ${object}, ${all(widthOf(detail))}`)}, ${all(offsetOf(detail, 'first_primitive'))}`,
    );
    const addresses = compute(`getelementptr i32, ptr %object_details, ${ints} ${word}`);
    const found = compute(`icmp sge ${ints} ${object}, ${all(0)}`);
    const first = compute(
      `call ${ints} @llvm.masked.gather.v${width}i32.v${width}p0(<${width} x ptr> ${addresses}, i32 4, ${bools} ${found}, ${ints} zeroinitializer)`,
    );
    give('object', object);
    give('primitive', compute(`add ${ints} ${first}, ${load(field('primID'))}`));
    for (const [ours, name] of Object.entries({ t: 'tfar', 'uv.0': 'u', 'uv.1': 'v' })) give(ours, load(field(name)));
  }

  return `define i32 @mdltrace_${stage}(ptr %buffers, i32 %start, i32 %end) nounwind {
entry:
${BUFFERS.map((name, i) => `%${name}.at = getelementptr ptr, ptr %buffers, i32 ${i}\n%${name} = load ptr, ptr %${name}.at`).join('\n')}
%scene = load ptr, ptr %embree
%function.at = getelementptr ptr, ptr %embree, i32 ${index + 1}
%function = load ptr, ptr %function.at
%packet = alloca [${(FIELDS.length + 3) * width} x i32], align 64
%valid = alloca ${ints}, align 64
%context = alloca [8 x i32], align 16
store [8 x i32] [i32 ${Number(coherent)}, i32 0, i32 0, i32 0, i32 -1, i32 0, i32 0, i32 0], ptr %context
br label %head
head:
%first = phi i32 [ %start, %entry ], [ %next, %tail ]
%more = icmp slt i32 %first, %end
br i1 %more, label %body, label %done
body:
${lines.join('\n')}
br label %tail
tail:
%next = add i32 %first, ${width}
br label %head
done:
ret i32 0
}`;
}

/** `width` is the rays in a packet: 4, 8 or 16. */
export async function compileQueries(queries: readonly Query[], width: number, version: number): Promise<Program> {
  const [ints, pointers, bools] = ['i32', 'ptr', 'i1'].map((scalar) => `<${width} x ${scalar}>`);
  const gather = `declare ${ints} @llvm.masked.gather.v${width}i32.v${width}p0(${pointers}, i32, ${bools}, ${ints})`;
  const code = await compileLibrary(
    [gather, ...queries.map((query, i) => emitQuery(query, i, width, version))].join('\n'),
  );
  return {
    backend: 'native',
    code,
    stages: queries.map(({ stage }) => stage),
    buffers: BUFFERS,
    widths: {},
    faults: [],
  };
}
