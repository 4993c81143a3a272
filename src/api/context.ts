import { type Diagnostic, InputError } from '../io/diagnostics.js';

export interface ContextOptions {
  /** An operation that has a warning fails, and changes nothing. */
  warningsAsErrors?: boolean;
  /** What it means that a module names a file that is not there. The default is `warning`. */
  missingResources?: 'ignore' | 'warning' | 'error';
}

/** The options of operations, and the messages of the last one. */
export class Context {
  messages: Diagnostic[] = [];

  constructor(readonly options: ContextOptions = {}) {}

  get errors(): Diagnostic[] {
    return this.messages.filter(({ severity }) => severity === 'error');
  }

  get warnings(): Diagnostic[] {
    return this.messages.filter(({ severity }) => severity === 'warning');
  }

  /** @internal */
  hear(warning: Diagnostic): void {
    if (warning.severity === 'note') return void this.messages.push(warning);
    const { warningsAsErrors, missingResources = 'warning' } = this.options;
    const level = warning.code === 'missing-resource' ? missingResources : 'warning';
    if (level !== 'ignore') this.messages.push({ ...warning, severity: warningsAsErrors ? 'error' : level });
  }

  /** @internal */
  run<T>(operation: () => T): T {
    this.messages = [];
    let result: T;
    try {
      result = operation();
    } catch (error) {
      if (error instanceof InputError) this.messages.push(...error.diagnostics);
      throw error;
    }
    if (this.errors.length > 0) throw new InputError(this.errors);
    return result;
  }
}
