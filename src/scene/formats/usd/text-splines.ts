// The splines of a .usda file.
import { type Extrapolation, type Knot, SEGMENTS, type Spline, type Tangent } from './spline.js';
import { ValueParser } from './text-values.js';

const FLAT: Tangent = { width: 0, slope: 0 };

export class SplineParser extends ValueParser {
  /** "(" (number | word),* ")". The words name how the numbers were found. */
  private parameters(): number[] {
    const numbers: number[] = [];
    this.expect('(');
    this.until(')', () => this.keyword('custom', 'autoEase') ?? numbers.push(this.number()));
    return numbers;
  }

  private tangent(): Tangent {
    const [first = 0, second] = this.parameters();
    return second === undefined ? { slope: first } : { width: first, slope: second };
  }

  /** extrapolation := "none" | "held" | "linear" | "sloped" "(" number ")" | "loop" ("repeat" | "reset" | "oscillate") */
  private extrapolation(): Extrapolation {
    const mode = this.oneOf('none', 'held', 'linear', 'sloped', 'loop');
    if (mode === 'loop') return { mode: this.oneOf('repeat', 'reset', 'oscillate') };
    return { mode, slope: mode === 'sloped' ? this.parameters()[0] : undefined };
  }

  /** knot := number ":" number ("&" number)? (";" ("pre" tangent | "post" segment tangent? | dictionary))* */
  private knot(flat: Tangent): Knot {
    const time = this.number();
    this.expect(':');
    const arrival = this.number();
    const value = this.accept('&') ? this.number() : arrival;
    let knot: Knot = { time, arrival, value, pre: flat, post: flat, next: 'held' };
    while (!/[,}]/.test(this.peek())) {
      if (this.peek() === '{') this.value();
      else if (this.oneOf('pre', 'post') === 'pre') knot = { ...knot, pre: this.tangent() };
      else knot = { ...knot, next: this.oneOf(...SEGMENTS), post: this.peek() === '(' ? this.tangent() : flat };
    }
    return knot;
  }

  /** spline := "{" ("bezier" | "hermite" | ("pre" | "post") ":" extrapolation | "loop" ":" parameters | knot),* "}" */
  protected spline(): Spline {
    const knots: Knot[] = [];
    let spline: Spline = { knots, pre: { mode: 'held' }, post: { mode: 'held' } };
    let flat = FLAT;
    this.expect('{');
    this.until('}', () => {
      const key = this.keyword('bezier', 'hermite', 'pre', 'post', 'loop');
      if (key === undefined) knots.push(this.knot(flat));
      else if (key === 'bezier' || key === 'hermite') flat = key === 'bezier' ? FLAT : { slope: 0 };
      else {
        this.expect(':');
        spline = { ...spline, [key]: key === 'loop' ? this.parameters() : this.extrapolation() };
      }
    });
    knots.sort((a, b) => a.time - b.time);
    return spline;
  }
}
