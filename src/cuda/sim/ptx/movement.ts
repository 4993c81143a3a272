import { intrinsic } from './arithmetic.js';
import { GENERIC_FRAMES, OFFSET_BITS } from './runtime.js';
import { bitsOf, type Operand } from './syntax.js';
import { llvmType, type Rule, type Writer } from './writer.js';

// The instructions that move and convert data.

const ANY = '([bsu](?:8|16|32|64)|f32|f64)';
const INT = '([su](?:8|16|32|64))';
const ROUNDINGS: Record<string, string> = { rni: 'nearbyint', rzi: 'trunc', rmi: 'floor', rpi: 'ceil' };

/** Where the host has the bytes at an address. A parameter is checked now, and all else when the code runs. */
function locate(w: Writer, space: string | undefined, operand: Operand, bytes: number): string {
  if (typeof operand === 'string' || !('base' in operand)) return w.refuse('expected an address in brackets');
  const { base, offset } = operand;
  if (space === 'param') {
    const parameter = w.find(base);
    if (parameter?.kind !== 'parameter') return w.refuse(`'${base}' is not a parameter`);
    if (offset < 0 || offset + bytes > parameter.bytes) w.refuse(`the address lies outside '${base}'`);
    if (offset % bytes !== 0) w.refuse(`the address in '${base}' is misaligned`);
    return w.compute(`getelementptr i8, ptr ${parameter.pointer}, i32 ${offset}`);
  }
  const address = w.compute(`add i64 ${w.read(base, 'u64')}, ${offset}`);
  const window = space === 'const' ? 'global' : (space ?? 'generic');
  return w.compute(`call ptr @resolve.${window}(ptr %state, i64 ${address}, i64 ${bytes}, i32 ${w.line})`);
}

/** Calls `visit` for each register of a load or a store, with its place. */
function access(
  w: Writer,
  [registers, address]: readonly Operand[],
  [space, vector, type]: readonly string[],
  visit: (register: Operand, place: string) => void,
): void {
  const parts = vector ? w.list(registers, Number(vector)) : [registers];
  const start = locate(w, space, address, (parts.length * bitsOf(type)) / 8);
  for (const [i, part] of parts.entries())
    visit(part, i === 0 ? start : w.compute(`getelementptr ${llvmType(type)}, ptr ${start}, i32 ${i}`));
}

const load: Rule[2] = (w, operands, space, vector, type) =>
  access(w, operands, [space, vector, type], (register, place) =>
    w.write(register, type, w.compute(`load ${llvmType(type)}, ptr ${place}, align 1`), true),
  );

const store: Rule[2] = (w, [address, registers], space, vector, type) =>
  access(w, [registers, address], [space, vector, type], (register, place) =>
    w.lines.push(`store ${llvmType(type)} ${w.read(register, type, true)}, ptr ${place}, align 1`),
  );

/** With a list, it packs or unpacks the parts of a value, lowest first. */
const move: Rule[2] = (w, [result, source], type) => {
  if (typeof result === 'string' && typeof source === 'string') return w.write(result, type, w.read(source, type));
  const parts = w.list(typeof result === 'string' ? source : result);
  const [whole, bits] = [bitsOf(type), bitsOf(type) / parts.length];
  if (type[0] !== 'b' || !bitsOf(`b${bits}`)) w.refuse(`a .${type} cannot have ${parts.length} parts`);
  if (typeof result === 'string') {
    const placed = parts.map((part, i) =>
      w.compute(`shl i${whole} ${w.resize(w.read(part, `b${bits}`), bits, whole)}, ${i * bits}`),
    );
    return w.write(
      result,
      type,
      placed.reduce((a, b) => w.compute(`or i${whole} ${a}, ${b}`)),
    );
  }
  const value = w.read(source, type);
  for (const [i, part] of parts.entries())
    w.write(part, `b${bits}`, w.resize(w.compute(`lshr i${whole} ${value}, ${i * bits}`), whole, bits));
};

function conversion(
  pattern: string,
  convert: (w: Writer, value: string, from: string, to: string, rounding: string) => string,
): Rule {
  return [
    new RegExp(`^cvt\\.${pattern}$`),
    2,
    (w, [result, source], ...groups) => {
      const [to, from] = groups.slice(-2);
      w.write(result, to, convert(w, w.read(source, from, true), from, to, groups[0]), true);
    },
  ];
}

const cast = (w: Writer, how: string, value: string, from: string, to: string): string =>
  w.compute(`${how} ${llvmType(from)} ${value} to ${llvmType(to)}`);

export const MOVEMENT: readonly Rule[] = [
  [new RegExp(`^ld(?:\\.volatile)?(?:\\.(param|global|local|const))?(?:\\.nc)?(?:\\.v([24]))?\\.${ANY}$`), 2, load],
  [new RegExp(`^st(?:\\.volatile)?(?:\\.(param|global|local))?(?:\\.v([24]))?\\.${ANY}$`), 2, store],
  [/^mov\.(pred|[bsu](?:16|32|64)|f32|f64)$/, 2, move],
  [
    /^cvta(\.to)?\.(global|const|local)\.u64$/,
    2,
    (w, [result, source], back, space) => {
      const window = space === 'local' ? BigInt(GENERIC_FRAMES) << OFFSET_BITS : 0;
      w.write(result, 'u64', w.compute(`${back ? 'sub' : 'add'} i64 ${w.read(source, 'u64')}, ${window}`));
    },
  ],
  conversion(`${INT}\\.${INT}`, (w, value, from, to) => w.recast(value, from, to)),
  conversion(`rn\\.(f32|f64)\\.${INT}`, (w, value, from, to) => cast(w, `${from[0]}itofp`, value, from, to)),
  conversion('(f64)\\.(f32)', (w, value, from, to) => cast(w, 'fpext', value, from, to)),
  conversion('rn\\.(f32)\\.(f64)', (w, value, from, to) => cast(w, 'fptrunc', value, from, to)),
  conversion('(r[nzmp]i)\\.(f32|f64)\\.(\\2)', (w, value, from, _, rounding) =>
    intrinsic(w, ROUNDINGS[rounding], from, [value]),
  ),
  // A float that is out of range gives the nearest integer.
  conversion(`(r[nzmp]i)\\.${INT}\\.(f32|f64)`, (w, value, from, to, rounding) => {
    const rounded = rounding === 'rzi' ? value : intrinsic(w, ROUNDINGS[rounding], from, [value]);
    return w.intrinsic(`fpto${to[0]}i.sat.${llvmType(to)}.${from}`, llvmType(to), [llvmType(from), rounded]);
  }),
];
