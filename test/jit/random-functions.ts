import fc, { type Random } from 'fast-check';

// Writes random, well-typed MDL functions whose control flow depends on their arguments. All their loops end.

type Kind = 'int' | 'float' | 'bool' | 'float3';

export class FunctionWriter {
  private counters: string[] = [];
  private names = 0;
  private written = 0;

  constructor(private readonly random: Random) {}

  private pick<T>(choices: T[]): T {
    return choices[this.random.nextInt(0, choices.length - 1)];
  }

  private place(kind: Kind, depth: number): string {
    const index = () => (depth > 0 ? this.expression('int', depth - 1) : 'j');
    const places = {
      int: [() => 'i', () => 'j', () => 'r.count', () => `many[(${index()}) % 24]`],
      float: [() => 'x', () => 'y', () => 'v.y', () => `few[(${index()}) % 5]`, () => `r.at[(${index()}) & 3]`],
      bool: [() => 'flag'],
      float3: [() => 'v', () => 'r.at'],
    };
    return this.pick(places[kind])();
  }

  expression(kind: Kind, depth: number): string {
    if (depth <= 0) {
      const literal = {
        int: ['0', '1', '3', '7', '(-2)', ...this.counters],
        float: ['0.5', '2.0', '1.25'],
        bool: ['true', 'false'],
        float3: ['float3(1, 2, 3)'],
      };
      return this.random.nextInt(0, 2) === 0 ? this.pick(literal[kind]) : this.place(kind, 0);
    }
    const [i, f, b, v] = (['int', 'float', 'bool', 'float3'] as const).map(
      (each) => () => this.expression(each, depth - this.random.nextInt(1, 2)),
    );
    const same = () => this.expression(kind, depth - 1);
    const forms = {
      int: [
        () => `${i()} ${this.pick(['+', '-', '*', '&', '|', '^', '<<', '>>', '>>>'])} ${i()}`,
        () => `${i()} ${this.pick(['/', '%'])} (j + ${i()})`,
        () => `int(${this.pick([f, b])()})`,
        () => `~${i()}`,
        () => `table[i & 127]`,
      ],
      float: [
        () => `${f()} ${this.pick(['+', '-', '*'])} ${f()}`,
        () => `${f()} / (1.0 + math::abs(${f()}))`,
        () => `math::${this.pick(['floor', 'sin', 'frac'])}(math::clamp(${f()}, -50.0, 50.0))`,
        () => `float(${i()} % 100)`,
        () => `float(double(${f()}) * 0.1d)`,
        () => `math::dot(${v()}, ${v()})`,
      ],
      bool: [
        () => `${i()} ${this.pick(['<', '==', '>=', '!='])} ${i()}`,
        () => `${f()} ${this.pick(['<', '>', '<='])} ${f()}`,
        () => `${b()} ${this.pick(['&&', '||', '!='])} ${b()}`,
        () => `!${b()}`,
      ],
      float3: [
        () => `${v()} ${this.pick(['+', '-'])} ${v()} * ${f()}`,
        () => `float3(${f()}, ${f()}, ${f()})`,
        () => (this.written % 3 > 0 ? `f${this.written - 1}(${i()}, ${f()}, ${f()})` : v()),
      ],
    };
    return `(${this.pick([...forms[kind], () => `${b()} ? ${same()} : ${same()}`, () => this.place(kind, depth)])()})`;
  }

  private block(depth: number, jumps: string[]): string {
    return `{\n${Array.from({ length: this.random.nextInt(1, 3) }, () => this.statement(depth, jumps)).join('\n')}\n}`;
  }

  private loop(depth: number): string {
    const n = `n${this.names++}`;
    const limit = this.pick(['3', '(i & 3)', `(${this.expression('int', 1)} & 3)`]);
    this.counters.push(n);
    const body = this.block(depth - 1, ['break', 'continue']);
    this.counters.pop();
    return this.pick([
      `for (int ${n} = 0; ${n} < ${limit}; ++${n}) ${body}`,
      `{ int ${n} = 0; while (${n}++ < ${limit}) ${body} }`,
      `{ int ${n} = 0; do ${body} while (++${n} < ${limit}); }`,
    ]);
  }

  private statement(depth: number, jumps: string[]): string {
    const test = () => this.expression('bool', 2);
    const assign = () => {
      const kind = this.pick<Kind>(['int', 'int', 'float', 'float', 'bool', 'float3']);
      return `${this.place(kind, 1)} ${kind === 'bool' ? '=' : this.pick(['=', '+=', '-='])} ${this.expression(kind, 2)};`;
    };
    const simple = [
      assign,
      assign,
      () => `flag = ${test()} ${this.pick(['&&', '||'])} ++j > i;`,
      () => `if ((i + j) % 7 == 0 && ${test()}) return ${this.expression('float3', 1)};`,
      ...jumps.map((jump) => () => `if (${test()}) ${jump};`),
    ];
    const cases = () =>
      ['case 0:', 'default:', 'case 2:'].map(
        (label) => `${label} ${this.block(depth - 1, [...jumps, 'break'])} ${this.pick(['', 'break;'])}`,
      );
    const compound = [
      () => `if (${test()}) ${this.block(depth - 1, jumps)}`,
      () => `if (${test()}) ${this.block(depth - 1, jumps)} else ${this.block(depth - 1, jumps)}`,
      () => this.loop(depth),
      () => `switch (${this.expression('int', 1)} & 3) {\n${cases().join('\n')}\n}`,
    ];
    return this.pick(depth > 0 ? [assign, ...compound] : simple)();
  }

  /** A module whose function `all` gives the results of `count` functions. */
  module(count: number): string {
    const functions = Array.from({ length: count }, () => {
      const body = `${this.loop(2)}\n${this.block(2, [])}`;
      return `float3 f${this.written++}(int i, float x, float y) {
        int j = i / 3; bool flag = x < y; float3 v(x, y, 1.0); float[4] few(x, y, 1.0, 2.0); int[20] many; pair r;
        ${body}
        return v + r.at + float3(i + j + r.count + many[j & 15] + int(flag), x + few[j & 3], y);
      }`;
    });
    return `mdl 1.10;
      import ::math::*;
      struct pair { int count = 1; float3 at = float3(0.5); };
      const int[100] table(${Array.from({ length: 100 }, () => this.random.nextInt(0, 255))});
      ${functions.join('\n')}
      export float3[${count}] all(int i, float x, float y) = float3[](${functions.map((_, k) => `f${k}(i, x, y)`)});`;
  }
}

/** Seeded numbers, from fast-check's generator. */
export function randomFrom(seed: number) {
  const numbers = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 20_000 });
  let next = 0;
  return { nextInt: (low, high) => low + (numbers[next++ % numbers.length] % (high - low + 1)) };
}
