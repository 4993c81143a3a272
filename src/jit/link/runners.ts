import { addressOf, loadLibrary } from '../native.js';
import { type Memory, WebAssembly } from '../wasm/api.js';
import { PAGE_BYTES } from '../wasm/binary.js';
import { loadModule } from '../wasm/engine.js';

// Calls the functions of a unit on records that lie in the host's arrays.

export interface Pointee {
  readonly bytes: ArrayBufferView;
  /** The arrays that it points to, by the offsets of those pointers. */
  readonly pointers?: ReadonlyMap<number, ArrayBufferView>;
}

/** Gives the function's status. Nothing stands for a null pointer. */
export type Runner = (name: string, args: readonly (Pointee | undefined)[]) => number;

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Buffer =>
  Buffer.from(buffer, byteOffset, byteLength);

function writePointers(args: readonly (Pointee | undefined)[], address: (array: ArrayBufferView) => bigint): void {
  for (const arg of args) {
    for (const [offset, array] of arg?.pointers ?? [])
      bytesOf((arg as Pointee).bytes).writeBigUInt64LE(array.byteLength > 0 ? address(array) : 0n, offset);
  }
}

export function nativeRunner(library: string): Runner {
  return (name, args) => {
    writePointers(args, addressOf);
    const run = loadLibrary(library).func(name, 'int', new Array(args.length).fill('void *'));
    return run(...args.map((arg) => arg?.bytes ?? null));
  };
}

/** The `constant` arrays are copied into the module's memory once, and all others in and out for each call. */
export function wasmRunner(code: Uint8Array, heapBase: string, constant: readonly ArrayBufferView[]): Runner {
  const { exports } = new WebAssembly.Instance<Record<string, unknown>>(loadModule(code, 'the link unit'));
  const memory = exports.memory as Memory;
  let top = (exports[heapBase] as { value: number }).value;
  const place = (array: ArrayBufferView): number => {
    const address = top;
    top += 16 * Math.ceil(array.byteLength / 16);
    if (top > memory.buffer.byteLength) memory.grow(Math.ceil((top - memory.buffer.byteLength) / PAGE_BYTES));
    new Uint8Array(memory.buffer).set(bytesOf(array), address);
    return address;
  };
  const fixed = new Map(constant.map((array) => [array, place(array)]));
  const free = top;
  return (name, args) => {
    top = free;
    const copies = new Map<ArrayBufferView, number>();
    const copy = (array: ArrayBufferView): number => copies.set(array, place(array)).get(array) as number;
    writePointers(args, (array) => BigInt(fixed.get(array) ?? copy(array)));
    const run = exports[name] as (...addresses: number[]) => number;
    const status = run(...args.map((arg) => (arg ? copy(arg.bytes) : 0)));
    for (const [array, address] of copies) bytesOf(array).set(new Uint8Array(memory.buffer, address, array.byteLength));
    return status;
  };
}
