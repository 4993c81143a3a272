import { refuse } from '../refusal.js';

// Reads PTX text, by the grammar of NVIDIA's "Parallel Thread Execution ISA". It knows no instruction by name.

export interface Variable {
  readonly space: string;
  readonly name: string;
  readonly type: string;
  readonly bytes: number;
  readonly align: number;
  /** Numbers, or the names of functions and variables. */
  readonly initial: readonly string[];
}

export interface Signature {
  readonly results: readonly Variable[];
  readonly parameters: readonly Variable[];
}

/** A name or a number, a list of them in braces or parentheses, or an address. */
export type Operand = string | readonly string[] | { readonly base: string; readonly offset: number };

export interface Instruction {
  readonly kind: 'instruction';
  readonly opcode: string;
  readonly modifiers: readonly string[];
  readonly operands: readonly Operand[];
  readonly guard?: { readonly register: string; readonly negated: boolean };
}

export type Statement = { readonly line: number } & (
  | Instruction
  | { readonly kind: 'label'; readonly name: string }
  | { readonly kind: 'open' | 'close' }
  /** With a count, the names from `name0` on. */
  | { readonly kind: 'registers'; readonly type: string; readonly name: string; readonly count?: number }
  | { readonly kind: 'variable'; readonly variable: Variable }
  | { readonly kind: 'targets'; readonly name: string; readonly labels: readonly string[] }
  | { readonly kind: 'prototype'; readonly name: string; readonly signature: Signature }
);

export type Linkage = 'internal' | 'visible' | 'extern';

export interface PtxFunction extends Signature {
  readonly name: string;
  readonly entry: boolean;
  readonly linkage: Linkage;
  readonly body?: readonly Statement[];
}

export interface PtxModule {
  readonly functions: ReadonlyMap<string, PtxFunction>;
  readonly variables: ReadonlyMap<string, Variable & { readonly linkage: Linkage }>;
}

/** The bits of a type such as `u32`; 0 for what is no type. */
export function bitsOf(type: string): number {
  return type === 'pred' ? 1 : /^(?:[bus](?:8|16|32|64)|f32|f64)$/.test(type) ? Number(type.slice(1)) : 0;
}

const SPACES = ['.global', '.const', '.local', '.param'];

class Reader {
  line = 1;
  token = '';
  private readonly pattern = /(\n)|\/\/.*|\/\*[\s\S]*?\*\/|("[^"]*"|-?[\w$%.]+|\S)/g;

  constructor(private readonly text: string) {
    this.next();
  }

  next(): string {
    const current = this.token;
    let match = this.pattern.exec(this.text);
    for (; match && !match[2]; match = this.pattern.exec(this.text)) this.line += match[0].split('\n').length - 1;
    this.token = match?.[2] ?? '';
    if (!match) this.pattern.lastIndex = this.text.length;
    return current;
  }

  accept(token: string): boolean {
    return this.token === token && Boolean(this.next());
  }

  unexpected(wanted: string): never {
    return refuse(`expected ${wanted}, but found ${this.token ? `'${this.token}'` : 'the end'}`, this.line);
  }

  expect(token: string): void {
    if (!this.accept(token)) this.unexpected(`'${token}'`);
  }

  word(): string {
    return /^-?[\w$%]/.test(this.token) ? this.next() : this.unexpected('a name or a number');
  }

  integer(): number {
    return /^-?\d+$/.test(this.token) ? Number(this.next()) : this.unexpected('a whole number');
  }

  type(): string {
    return bitsOf(this.token.slice(1)) ? this.next().slice(1) : this.unexpected('a type');
  }

  /** Items between commas, up to and with a closing token. */
  list<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.accept(close)) {
      if (items.length > 0) this.expect(',');
      items.push(item());
    }
    return items;
  }
}

/** variable := space [".align" n] type name ["[" [n] "]"] ["=" (word | "{" word,… "}")] */
function parseVariable(r: Reader): Variable {
  const space = SPACES.includes(r.token) ? r.next().slice(1) : r.unexpected('a declaration');
  const align = r.accept('.align') ? r.integer() : undefined;
  const type = r.type();
  const name = r.word();
  const [count = 0] = r.accept('[') ? r.list(']', () => r.integer()) : [1];
  const initial = !r.accept('=') ? [] : r.accept('{') ? r.list('}', () => r.word()) : [r.word()];
  if (initial.length > count) refuse(`'${name}' has more values than elements`, r.line);
  const size = bitsOf(type) / 8;
  return { space, name, type, bytes: count * size, align: align ?? size, initial };
}

/** signature := ["(" variable,… ")"] name ["(" variable,… ")"] */
function parseSignature(r: Reader): Signature & { name: string } {
  const variables = (): Variable[] => (r.accept('(') ? r.list(')', () => parseVariable(r)) : []);
  return { results: variables(), name: r.word(), parameters: variables() };
}

/** operand := word | "{" word,… "}" | "(" word,… ")" | "[" word ["+" n] "]" */
function parseOperand(r: Reader): Operand {
  if (r.accept('{')) return r.list('}', () => r.word());
  if (r.accept('(')) return r.list(')', () => r.word());
  if (!r.accept('[')) return r.word();
  const address = { base: r.word(), offset: r.accept('+') ? r.integer() : 0 };
  r.expect(']');
  return address;
}

/** statement := label | targets | prototype | ["@" ["!"] register] opcode operand,… ";" */
function parseOperation(r: Reader, line: number): Statement {
  const guard = r.accept('@') ? { negated: r.accept('!'), register: r.word() } : undefined;
  const name = r.word();
  if (!r.accept(':')) {
    const [opcode, ...modifiers] = name.split('.');
    return { kind: 'instruction', line, opcode, modifiers, guard, operands: r.list(';', () => parseOperand(r)) };
  }
  if (r.accept('.branchtargets')) return { kind: 'targets', line, name, labels: r.list(';', () => r.word()) };
  if (!r.accept('.callprototype')) return { kind: 'label', line, name };
  const signature = parseSignature(r);
  r.expect(';');
  return { kind: 'prototype', line, name, signature };
}

/** body := "{" (statement | registers | variable ";" | pragma | body)… "}" */
function parseBody(r: Reader): Statement[] {
  const body: Statement[] = [];
  let depth = 0;
  do {
    const { line } = r;
    if (r.token === '{' || r.token === '}') {
      depth += r.token === '{' ? 1 : -1;
      body.push({ kind: r.next() === '{' ? 'open' : 'close', line });
    } else if (r.accept('.reg')) {
      const type = r.type();
      r.list(';', () => {
        const name = r.word();
        const [count] = r.accept('<') ? r.list('>', () => r.integer()) : [];
        body.push({ kind: 'registers', line, type, name, count });
      });
    } else if (r.accept('.pragma')) {
      r.list(';', () => r.next() || r.unexpected('a string'));
    } else if (r.token.startsWith('.')) {
      body.push({ kind: 'variable', line, variable: parseVariable(r) });
      r.expect(';');
    } else {
      body.push(parseOperation(r, line));
    }
  } while (depth > 0);
  return body;
}

/** module := header ([linkage] (".func" | ".entry") signature (";" | body) | [linkage] variable ";")… */
export function parsePtx(text: string): PtxModule {
  const r = new Reader(text);
  for (const directive of ['.version', '.target']) {
    r.expect(directive);
    r.word();
  }
  r.expect('.address_size');
  r.expect('64');
  const functions = new Map<string, PtxFunction>();
  const variables = new Map<string, Variable & { linkage: Linkage }>();
  while (r.token) {
    const linkage = r.accept('.visible') ? 'visible' : r.accept('.extern') ? 'extern' : 'internal';
    const entry = r.accept('.entry');
    if (entry || r.accept('.func')) {
      const signature = parseSignature(r);
      const body = r.accept(';') ? undefined : r.token === '{' ? parseBody(r) : r.unexpected("'{' or ';'");
      if (functions.get(signature.name)?.body) refuse(`'${signature.name}' is defined already`, r.line);
      functions.set(signature.name, { ...signature, entry, linkage, body });
    } else {
      const variable = parseVariable(r);
      variables.set(variable.name, { ...variable, linkage });
      r.expect(';');
    }
  }
  return { functions, variables };
}
