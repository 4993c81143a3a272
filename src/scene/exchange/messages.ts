import {
  type Diagnostic,
  formatDiagnostic,
  InputError,
  positionOf,
  type Reporter,
  type Span,
} from '../../io/diagnostics.js';

export interface Message extends Diagnostic {
  /** What kind of thing happened, for programs. docs/formats.md lists the built-in ones. */
  readonly code: string;
}

/** A failed import or export. */
export class ExchangeError extends InputError {
  /** The warnings so far, and then the errors. */
  readonly messages: readonly Message[];

  constructor(errors: readonly Message[], warnings: readonly Message[] = []) {
    super(errors);
    this.messages = [...warnings, ...errors];
  }
}

export function refuse(code: string, message: string, at?: Span | string, notes?: readonly string[]): never {
  throw new ExchangeError([{ severity: 'error', code, message, at, notes }]);
}

/** Runs an action, and gives its errors a code where they have none. */
export function coded<T>(code: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? new ExchangeError(errorsOf(error, code)) : error;
  }
}

export function errorsOf({ diagnostics }: InputError, code: string): Message[] {
  return diagnostics.map((diagnostic) => ({ code, ...diagnostic }));
}

/** The error of an included file, with the place that named the file. */
export function includedFrom(error: unknown, at: Span | string): unknown {
  if (!(error instanceof InputError)) return error;
  const note = `included from ${typeof at === 'string' ? at : `${at.source.path}:${positionOf(at).line}`}`;
  return new ExchangeError(
    errorsOf(error, 'invalid-file').map((each) => ({ ...each, notes: [...(each.notes ?? []), note] })),
  );
}

/** The warnings of one import or export. Each is given once, however often its cause occurs. */
export class Messages {
  readonly list: Message[] = [];
  private readonly heard = new Set<string>();

  constructor(private readonly report?: Reporter) {}

  warn(code: string, message: string, at?: Span | string): void {
    if (this.heard.has(message)) return;
    this.heard.add(message);
    const warning: Message = { severity: 'warning', code, message, at };
    this.list.push(warning);
    this.report?.(warning);
  }
}

/** The files and modules that a scene needs and cannot have. They are listed all at once. */
export class Gaps {
  private readonly errors = new Map<string, Diagnostic>();
  /** Whether `--allow-missing` would get past any of them. */
  private passable = false;

  get isEmpty(): boolean {
    return this.errors.size === 0;
  }

  add(diagnostics: readonly Diagnostic[], passable: boolean): void {
    for (const diagnostic of diagnostics) {
      const { message, at, code } = diagnostic;
      // Many prims may name one missing file.
      const key =
        code === 'unreadable' || /^cannot (find|read) /.test(message)
          ? message
          : formatDiagnostic({ severity: 'error', message, at });
      if (this.errors.has(key)) continue;
      this.errors.set(key, diagnostic);
      this.passable ||= passable;
    }
  }

  /** Throws them, with the ways to go on. */
  check(): void {
    if (this.isEmpty) return;
    const advice: Diagnostic = {
      severity: 'note',
      code: 'unreadable',
      message: '--allow-missing renders without what is missing or broken',
      notes: ['If you have the files, give their folder with -p DIR, or say where a URL leads with --map PREFIX=DIR.'],
    };
    throw new InputError([...this.errors.values(), ...(this.passable ? [advice] : [])]);
  }
}
