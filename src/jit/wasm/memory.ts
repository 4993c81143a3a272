import type { InstructionOf, IrType, Value } from '../ir/ir.js';
import type { Code } from './binary.js';
import { type EmitContext, wordsOf } from './context.js';
import { LOWEST_ADDRESS } from './heap.js';
import { i32, i32x4, v128 } from './instructions.js';
import { LANES } from './integers.js';
import { VECTOR_BYTES } from './module.js';
import { doublesOfWords, wordsOfDoubles } from './operators.js';

// Reads and writes of buffers, tables and local arrays.

/** An address, and the bytes that an access adds to it. That sum does not wrap. */
export interface Place<Address = Code> {
  readonly address: Address;
  readonly offset: number;
}

/** Moves the constant part of a word's index into the place. */
function splitIndex(c: EmitContext, base: Code, index: Value): Place & { rest: Value } {
  const [rest, addend] = c.usage.operandsOf(index, 'add') ?? [];
  const bytes = 4 * (addend?.constant ?? -1);
  if (bytes < 0) return { address: base, offset: 0, rest: index };
  if (bytes < LOWEST_ADDRESS) return { address: base, offset: bytes, rest };
  return { address: i32.add(base, i32.const(bytes | 0)), offset: 0, rest };
}

export function uniformPlace(c: EmitContext, base: Code, word: Value): Place {
  if (word.constant !== undefined && word.constant >= 0 && word.constant < 2 ** 29)
    return { address: base, offset: 4 * word.constant };
  const { address, offset, rest } = splitIndex(c, base, word);
  return { address: c.keep(i32.add(address, i32.shl(c.scalar(rest), i32.const(2))), 'i32'), offset };
}

function columnPlace(c: EmitContext, buffer: string, word: Value): Place {
  return uniformPlace(c, i32.add(c.buffer(buffer), c.column), word);
}

function lanesOf(c: EmitContext, base: Code, bytes: Code): Code[] {
  const kept = c.keep(bytes);
  return LANES.map((lane) => c.keep(i32.add(base, i32x4.extract_lane(kept, lane)), 'i32'));
}

/** Each lane's address. An inactive lane gets one at the start of the buffer. */
function placesToRead(c: EmitContext, base: Code, word: Value): Place<Code[]> {
  const { address, offset, rest } = splitIndex(c, base, word);
  return { address: lanesOf(c, address, i32x4.shl(c.active(c.vector(rest)), i32.const(2))), offset };
}

/** Each lane's address, from its bytes beyond a base. An inactive lane gets one of spare room for `words`. */
function addressesToWrite(c: EmitContext, base: Code, bytes: Code, words: number): Code[] {
  if (!c.mask) return lanesOf(c, base, bytes);
  const spare = i32.add(c.base('scratch'), i32.const(c.module.scratch(`spare ${words}`, Math.ceil(words / 4))));
  return lanesOf(c, base, c.blend(c.mask, bytes, i32x4.splat(i32.sub(spare, base))));
}

function gather([first, ...others]: readonly Code[], offset: number): Code {
  return others.reduce<Code>(
    (rest, address, i) => v128.load32_lane(address, rest, i + 1, offset),
    v128.load32_zero(first, offset),
  );
}

function scatter(c: EmitContext, addresses: readonly Code[], offset: number, vector: Code): void {
  const kept = c.keep(vector);
  c.emit(addresses.map((address, lane) => v128.store32_lane(address, kept, lane, offset)));
}

/** Writes the active lanes to consecutive places, which no other thread uses. */
export function storeLanes(c: EmitContext, { address, offset }: Place, vector: Code): void {
  c.emit(v128.store(address, c.mask ? c.blend(c.mask, vector, v128.load(address, offset)) : vector, offset));
}

/** Gives the columns of four rows. A column that is not used costs nothing. */
function transpose(c: EmitContext, [a, b, d, e]: readonly Code[]): Code[] {
  return [0, 2].flatMap((half) => {
    const picks = [half, half + 4, half + 1, half + 5];
    const [low, high] = [c.keep(i32x4.shuffle(a, b, picks)), c.keep(i32x4.shuffle(d, e, picks))];
    return [i32x4.shuffle(low, high, [0, 1, 4, 5]), i32x4.shuffle(low, high, [2, 3, 6, 7])];
  });
}

/** Reads words from each lane's own address. Four at a time and transposed, that beats as many gathers. */
function loadRows(c: EmitContext, { address: addresses, offset }: Place<Code[]>, results: readonly Value[]): void {
  const isUsed = (value: Value): boolean => c.usage.uses(value) > 0;
  for (let next = 0; next < results.length; next++) {
    if (!isUsed(results[next])) continue;
    const [chunk, start] = [results.slice(next, next + 4), offset + 4 * next];
    if (!chunk.slice(1).some(isUsed)) {
      c.define(chunk[0], 'v128', gather(addresses, start));
      continue;
    }
    const columns = transpose(
      c,
      addresses.map((address) => c.keep(v128.load(address, start))),
    );
    for (const [i, value] of chunk.entries()) if (isUsed(value)) c.define(value, 'v128', columns[i]);
    next += 3;
  }
}

export function loadUniform(c: EmitContext, result: Value, { address, offset }: Place): void {
  if (result.type === 'int') c.define(result, 'i32', i32.load(address, offset));
  else c.define(result, 'v128', v128.load32_splat(address, offset));
}

export function emitLoad(c: EmitContext, { buffer, column, args: [word], results }: InstructionOf<'load'>): void {
  if (column) {
    const { address, offset } = columnPlace(c, buffer, word);
    c.define(results[0], 'v128', v128.load(address, offset));
  } else if (c.varies(word)) {
    loadRows(c, placesToRead(c, c.buffer(buffer), word), results);
  } else {
    const { address, offset } = uniformPlace(c, c.buffer(buffer), word);
    // An engine keeps a load whose result is not used, since it could trap.
    for (const [i, result] of results.entries())
      if (c.usage.uses(result) > 0) loadUniform(c, result, { address, offset: offset + 4 * i });
  }
}

/** The reverse of `loadRows`. The last four words may overlap those before them. */
function storeRows(c: EmitContext, addresses: readonly Code[], values: readonly Value[]): void {
  for (let next = 0; next < values.length; next += 4) {
    const start = Math.min(next, values.length - 4);
    const rows = transpose(
      c,
      values.slice(start, start + 4).map((value) => c.vector(value)),
    );
    c.emit(addresses.map((address, lane) => v128.store(address, rows[lane], 4 * start)));
  }
}

export function storeUniform(c: EmitContext, { address, offset }: Place, value: Value): void {
  if (value.constant !== undefined)
    c.emit(i32.store(address, i32.const(wordsOf(value.type, value.constant)[0]), offset));
  else if (c.isScalar(value)) c.emit(i32.store(address, c.scalar(value), offset));
  else c.emit(v128.store32_lane(address, c.vector(value), 0, offset));
}

export function emitStore(c: EmitContext, { buffer, column, args }: InstructionOf<'store'>): void {
  const [word, ...values] = args;
  if (column) {
    storeLanes(c, columnPlace(c, buffer, word), c.vector(values[0]));
  } else if (args.some((value) => c.varies(value))) {
    const addresses = addressesToWrite(c, c.buffer(buffer), i32x4.shl(c.vector(word), i32.const(2)), values.length);
    if (values.length >= 4) storeRows(c, addresses, values);
    else for (const [i, value] of values.entries()) scatter(c, addresses, 4 * i, c.vector(value));
  } else {
    const { address, offset } = uniformPlace(c, c.buffer(buffer), word);
    for (const [i, value] of values.entries()) storeUniform(c, { address, offset: offset + 4 * i }, value);
  }
}

/** Tables and local arrays of doubles have a plane of low words, and then one of high words. */
const planesOf = (type: IrType): number[] => (type === 'double' ? [0, 1] : [0]);

function defineFromPlanes(c: EmitContext, result: Value, [low, high]: readonly Code[]): void {
  c.define(result, 'v128', ...(high ? doublesOfWords(c.keep(low), c.keep(high)) : [low]));
}

export function emitTableRead(
  c: EmitContext,
  { table, args: [index], results: [result] }: InstructionOf<'table'>,
): void {
  const { type, entries } = table;
  const planes = planesOf(type);
  const start = c.module.table(table, () =>
    planes.flatMap((plane) => entries.map((each) => wordsOf(type, each)[plane])),
  );
  const { address, offset } = (c.varies(index) ? placesToRead : uniformPlace)(c, c.base('tables'), index);
  const read = (at: number): Code => (c.varies(index) ? gather(address as Code[], at) : v128.load32_splat(address, at));
  defineFromPlanes(
    c,
    result,
    planes.map((plane) => read(start + offset + 4 * plane * entries.length)),
  );
}

/** A local array holds all lanes of its first element, then all of its second. */
export function emitArrayAccess(c: EmitContext, { array, args, results }: InstructionOf<'get' | 'set'>): void {
  const [index, value] = args;
  const planes = planesOf(array.type);
  const base = i32.add(c.base('scratch'), i32.const(c.module.scratch(array, planes.length * array.length)));
  const bases = planes.map((plane) => i32.add(base, i32.const(plane * array.length * VECTOR_BYTES)));
  const bytesOf = (indices: Code): Code => i32x4.add(i32x4.shl(indices, i32.const(4)), c.words(0, 4, 8, 12));
  const elementOf = (start: Code): Code => c.keep(i32.add(start, i32.shl(c.scalar(index), i32.const(4))), 'i32');
  if (!value) {
    const read = (start: Code): Code =>
      c.varies(index) ? gather(lanesOf(c, start, bytesOf(c.active(c.vector(index)))), 0) : v128.load(elementOf(start));
    defineFromPlanes(c, results[0], bases.map(read));
    return;
  }
  for (const [plane, start] of bases.entries()) {
    const vector =
      planes.length > 1 ? wordsOfDoubles([c.vector(value, 0), c.vector(value, 1)], plane) : c.vector(value);
    if (c.varies(index)) scatter(c, addressesToWrite(c, start, bytesOf(c.vector(index)), 1), 0, vector);
    else storeLanes(c, { address: elementOf(start), offset: 0 }, vector);
  }
}
