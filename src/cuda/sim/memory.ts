import { addressOf, koffi } from '../../jit/native.js';
import { FIRST_GLOBAL, OFFSET_BITS, REGION, REGION_WORDS, REGIONS, STATE } from './ptx/runtime.js';
import { refuse } from './refusal.js';

/** New memory is filled with this byte. It makes a NaN, a wild index and a wild address, so reading it shows. */
const GARBAGE = 0xff;

export const hex = (address: bigint): string => `0x${address.toString(16)}`;

/** Bytes of the host's memory, by their address, as a driver sees them. */
export function hostBytes(address: bigint, bytes: number | bigint): Buffer {
  if (address === 0n) refuse('a pointer is null');
  return Buffer.from(koffi().view(address, Number(bytes)));
}

export function hostString(address: bigint): string {
  let length = 0;
  while (hostBytes(address + BigInt(length), 1)[0] !== 0) length++;
  return length > 0 ? hostBytes(address, length).toString() : '';
}

/** The address space of the simulated device, and the state that translated code works on. */
export class Memory {
  readonly state = new BigUint64Array(STATE.regions + REGIONS * REGION_WORDS);
  private readonly regions = new Map<number, Buffer>();
  /** Numbers go round, so a freed address stays stray for long. */
  private last = REGIONS - 1;

  private add(bytes: Buffer, entry: Partial<Record<keyof typeof REGION, bigint>>): bigint {
    if (this.regions.size === REGIONS - FIRST_GLOBAL) refuse('there are too many allocations');
    do this.last = this.last + 1 === REGIONS ? FIRST_GLOBAL : this.last + 1;
    while (this.regions.has(this.last));
    this.regions.set(this.last, bytes);
    for (const [field, word] of Object.entries(REGION))
      this.state[STATE.regions + this.last * REGION_WORDS + word] = entry[field as keyof typeof REGION] ?? 0n;
    return BigInt(this.last) << OFFSET_BITS;
  }

  allocate(size: number): bigint {
    const bytes = Buffer.alloc(size, GARBAGE);
    return this.add(bytes, { host: addressOf(bytes), size: BigInt(size) });
  }

  addFunction(code: bigint, symbols: bigint, signature: bigint): bigint {
    return this.add(Buffer.alloc(0), { host: code, symbols, signature });
  }

  free(address: bigint): void {
    const region = Number(address >> OFFSET_BITS);
    if (BigInt(region) << OFFSET_BITS !== address || !this.regions.delete(region))
      refuse(`${hex(address)} is freed, but is not the start of an allocation`);
    this.state.fill(0n, STATE.regions + region * REGION_WORDS, STATE.regions + (region + 1) * REGION_WORDS);
  }

  /** Some bytes of an allocation. */
  at(address: bigint, bytes: number | bigint, alignment = 1): Buffer {
    const region = this.regions.get(Number(address >> OFFSET_BITS));
    const start = Number(BigInt.asUintN(Number(OFFSET_BITS), address));
    if (!region || start + Number(bytes) > region.length) refuse(`${bytes} bytes at ${this.describe(address)}`);
    if (start % alignment !== 0) refuse(`${hex(address)} is not a multiple of ${alignment}`);
    return region.subarray(start, start + Number(bytes));
  }

  describe(address: bigint): string {
    const region = this.regions.get(Number(address >> OFFSET_BITS));
    const offset = BigInt.asUintN(Number(OFFSET_BITS), address);
    return `the stray address ${hex(address)}${region ? ` (byte ${offset} of an allocation of ${region.length})` : ''}`;
  }
}
