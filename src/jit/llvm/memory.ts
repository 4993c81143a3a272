import type { InstructionOf, IrType, Value } from '../ir/ir.js';
import { type EmitContext, scalarType, vectorLiteral } from './context.js';

// Reads and writes of buffers and local arrays.

/** The words that one lane reads or writes at once when a row is at a varying address. */
const CHUNK = 4;

export function gather(c: EmitContext, scalar: string, base: string, index: string): string {
  const [type, pointers] = [c.shape(scalar, true), c.shape('ptr', true)];
  const addresses = c.compute(`getelementptr ${scalar}, ptr ${base}, ${c.shape('i32', true)} ${index}`);
  return c.intrinsic(type, `masked.gather.${c.suffix(scalar, true)}.v${c.lanes}p0`, [
    [pointers, addresses],
    ['i32', '4'],
    [c.maskType, c.mask],
    [type, 'zeroinitializer'],
  ]);
}

function scatter(c: EmitContext, scalar: string, base: string, index: string, value: string): void {
  const addresses = c.compute(`getelementptr ${scalar}, ptr ${base}, ${c.shape('i32', true)} ${index}`);
  c.intrinsic('void', `masked.scatter.${c.suffix(scalar, true)}.v${c.lanes}p0`, [
    [c.shape(scalar, true), value],
    [c.shape('ptr', true), addresses],
    ['i32', '4'],
    [c.maskType, c.mask],
  ]);
}

/** Writes the active lanes to consecutive places, which no other thread uses. */
export function storeLanes(c: EmitContext, scalar: string, address: string, value: string): void {
  const type = c.shape(scalar, c.lanes > 1);
  if (c.lanes === 1) {
    c.line(`store ${type} ${value}, ptr ${address}, align 4`);
  } else if (c.module.target.extension === 'avx512') {
    c.intrinsic('void', `masked.store.${c.suffix(scalar, true)}.p0`, [
      [type, value],
      ['ptr', address],
      ['i32', '4'],
      [c.maskType, c.mask],
    ]);
  } else {
    const old = c.compute(`load ${type}, ptr ${address}, align 4`);
    const blended = c.compute(`select ${c.maskType} ${c.mask}, ${type} ${value}, ${type} ${old}`);
    c.line(`store ${type} ${blended}, ptr ${address}, align 4`);
  }
}

export function offset(c: EmitContext, base: string, words: string | number): string {
  return c.compute(`getelementptr i32, ptr ${base}, i32 ${words}`);
}

function shuffle(c: EmitContext, width: number, a: string, b: string, picks: readonly number[]): string {
  const type = `<${width} x i32>`;
  return c.compute(`shufflevector ${type} ${a}, ${type} ${b}, <${picks.length} x i32> ${vectorLiteral('i32', picks)}`);
}

const range = (length: number): number[] => [...new Array(length).keys()];

/** Transposes each 4×4 tile of four vectors. */
function transposeTiles(c: EmitContext, [a, b, d, e]: readonly string[]): string[] {
  const n = c.lanes;
  const mix = (x: string, y: string, tile: number[]): string => {
    const picks = range(n).map((i) => (i & ~3) + (tile[i & 3] & 3) + (tile[i & 3] > 3 ? n : 0));
    return shuffle(c, n, x, y, picks);
  };
  return [0, 2].flatMap((half) => {
    const tile = [half, half + 4, half + 1, half + 5];
    const [low, high] = [mix(a, b, tile), mix(d, e, tile)];
    return [mix(low, high, [0, 1, 4, 5]), mix(low, high, [2, 3, 6, 7])];
  });
}

/** Reads `count` words from each lane's own address. Four at a time and transposed, that beats as many gathers. */
function loadRows(c: EmitContext, base: string, index: string, count: number): string[] {
  const type = c.shape('i32', true);
  const safe = c.compute(`select ${c.maskType} ${c.mask}, ${type} ${index}, ${type} zeroinitializer`);
  const rows = range(c.lanes).map((lane) => offset(c, base, c.compute(`extractelement ${type} ${safe}, i32 ${lane}`)));
  const words: string[] = [];
  const width = Math.min(CHUNK, count);
  for (let end = width; words.length < count; end = Math.min(end + CHUNK, count)) {
    const chunks = rows.map((row) => {
      const chunk = c.compute(`load <${width} x i32>, ptr ${offset(c, row, end - width)}, align 4`);
      return width === CHUNK ? chunk : shuffle(c, width, chunk, 'zeroinitializer', range(CHUNK));
    });
    const join = (parts: string[]): string => {
      if (parts.length === 1) return parts[0];
      const half = parts.length / 2;
      return shuffle(c, half * CHUNK, join(parts.slice(0, half)), join(parts.slice(half)), range(parts.length * CHUNK));
    };
    const columns = transposeTiles(
      c,
      range(CHUNK).map((k) => join(chunks.filter((_, lane) => lane % CHUNK === k))),
    );
    words.push(...columns.slice(words.length - (end - width), width));
  }
  return words;
}

/** The reverse of `loadRows`, for at least four words. Inactive lanes write to a spare place. */
function storeRows(c: EmitContext, base: string, index: string, words: readonly string[]): void {
  const pointers = c.shape('ptr', true);
  const spare = c.spread('ptr', c.hoist(`alloca [${words.length} x i32]`));
  const own = c.compute(`getelementptr i32, ptr ${base}, ${c.shape('i32', true)} ${index}`);
  const all = c.compute(`select ${c.maskType} ${c.mask}, ${pointers} ${own}, ${pointers} ${spare}`);
  const rows = range(c.lanes).map((lane) => c.compute(`extractelement ${pointers} ${all}, i32 ${lane}`));
  for (let next = 0; next < words.length; next += CHUNK) {
    const start = Math.min(next, words.length - CHUNK);
    const tiles = transposeTiles(c, words.slice(start, start + CHUNK));
    for (const [lane, row] of rows.entries()) {
      const picks = range(CHUNK).map((k) => lane - (lane % CHUNK) + k);
      const chunk = shuffle(c, c.lanes, tiles[lane % CHUNK], 'poison', picks);
      c.line(`store <${CHUNK} x i32> ${chunk}, ptr ${offset(c, row, start)}, align 4`);
    }
  }
}

export function emitLoad(c: EmitContext, { buffer, column, args: [word], results }: InstructionOf<'load'>): string[] {
  const base = c.buffer(buffer);
  if (!c.varies(word)) {
    const row = offset(c, column ? offset(c, base, '%first') : base, c.operand(word));
    return results.map((result, i) => c.compute(`load ${c.typeOf(result)}, ptr ${offset(c, row, i)}, align 4`));
  }
  if (results.length === 1) return [gather(c, scalarType(results[0].type), base, c.operand(word))];
  return loadRows(c, base, c.operand(word), results.length).map((name, i) =>
    c.compute(`bitcast ${c.shape('i32', true)} ${name} to ${c.typeOf(results[i])}`),
  );
}

export function emitStore(c: EmitContext, { buffer, column, args: [word, ...values] }: InstructionOf<'store'>): void {
  const wide = c.lanes > 1 && (column || [word, ...values].some((value) => c.varies(value)));
  if (wide && values.length >= CHUNK) {
    const words = values.map((value) => c.compute(`bitcast ${c.typed(value, true)} to ${c.shape('i32', true)}`));
    storeRows(c, c.buffer(buffer), c.operand(word, true), words);
    return;
  }
  for (const [i, value] of values.entries()) {
    const [base, scalar, operand] = [offset(c, c.buffer(buffer), i), scalarType(value.type), c.operand(value, wide)];
    if (wide && !column) scatter(c, scalar, base, c.operand(word, true), operand);
    else if (column) storeLanes(c, scalar, offset(c, offset(c, base, '%first'), c.operand(word)), operand);
    else c.line(`store ${scalar} ${operand}, ptr ${offset(c, base, c.operand(word))}, align 4`);
  }
}

/** A local array holds all lanes of its first element, then all of its second. Bools are kept as ints. */
export function emitArrayAccess(c: EmitContext, { kind, array, args }: InstructionOf<'get' | 'set'>): string[] {
  const [index, value] = args as Value[];
  const wide = c.lanes > 1;
  const stored: IrType = array.type === 'bool' ? 'int' : array.type;
  const scalar = scalarType(stored);
  const type = c.shape(scalar, wide);
  const base = c.hoist(`alloca [${array.length} x ${type}], align 64`, array);
  const ints = c.typeOf(index);
  const start = c.compute(`mul ${ints} ${c.operand(index)}, ${c.number('i32', c.lanes, c.varies(index))}`);
  const place = c.varies(index)
    ? c.compute(`add ${ints} ${start}, ${c.laneNumbers()}`)
    : c.compute(`getelementptr ${scalar}, ptr ${base}, i32 ${start}`);
  if (kind === 'set') {
    const operand =
      stored === array.type ? c.operand(value, wide) : c.compute(`zext ${c.typed(value, wide)} to ${type}`);
    if (c.varies(index)) scatter(c, scalar, base, place, operand);
    else storeLanes(c, scalar, place, operand);
    return [];
  }
  const loaded = c.varies(index) ? gather(c, scalar, base, place) : c.compute(`load ${type}, ptr ${place}, align 4`);
  // An element that was never written is undefined to LLVM. `freeze` turns it into an arbitrary but fixed value.
  const frozen = c.compute(`freeze ${type} ${loaded}`);
  return [stored === array.type ? frozen : c.compute(`trunc ${type} ${frozen} to ${c.shape('i1', wide)}`)];
}
