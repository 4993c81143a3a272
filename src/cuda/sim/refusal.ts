import { fail } from '../../io/diagnostics.js';

/** The simulated device refuses something that a real one would refuse, or that it cannot judge. */
export function refuse(message: string, line?: number): never {
  return fail(`the simulated device: ${line ? `line ${line} of the PTX: ` : ''}${message}`);
}

export function demand(condition: boolean, message: string): void {
  if (!condition) refuse(message);
}
