import { InputError, type Span } from '../io/diagnostics.js';

export type RefusalReason =
  | 'unknown-name'
  | 'ambiguous'
  | 'name-taken'
  | 'wrong-type'
  | 'varying'
  | 'declarative'
  | 'cycle'
  | 'in-use'
  | 'immutable'
  | 'invalid-call'
  | 'version';

/** A request that the API turned down. It has changed nothing. */
export class RefusedError extends InputError {
  constructor(
    readonly reason: RefusalReason,
    message: string,
    at?: Span | string,
    notes?: readonly string[],
  ) {
    super([{ severity: 'error', message, at, notes }]);
    this.name = 'RefusedError';
  }
}

export function refuse(reason: RefusalReason, message: string, at?: Span | string, notes?: readonly string[]): never {
  throw new RefusedError(reason, message, at, notes);
}

/** The result of `action`, or the fault that it found in its input. */
export function attempt<T>(action: () => T): T | InputError {
  try {
    return action();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}
