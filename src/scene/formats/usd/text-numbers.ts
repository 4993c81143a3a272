// The quick way through the arrays of a .usda file.
import { scratch } from '../../../io/slabs.js';

const [COMMA, MINUS, POINT, ZERO, OPEN, CLOSE, SPACE] = [...',-.0() '].map((each) => each.charCodeAt(0));
/** Powers of ten and whole numbers of this many digits are exact, so their quotient is correctly rounded. */
const EXACT_DIGITS = 15;
const POWERS = Array.from({ length: EXACT_DIGITS + 1 }, (_, i) => Number(`1e${i}`));

function isPartOfNumber(code: number): boolean {
  return code > SPACE && code !== COMMA && code !== OPEN && code !== CLOSE;
}

/** The numbers of an array or of a tuple that has only numbers, commas and parentheses. Nothing if it is malformed. */
export function scanNumbers(text: string, start: number): Float64Array | undefined {
  const end = text.indexOf(text[start] === '[' ? ']' : ')', start);
  let most = 1;
  for (let at = start; at < end; at++) if (text.charCodeAt(at) === COMMA) most++;
  const numbers = scratch(Float64Array, most);
  let count = 0;
  let depth = 0;
  for (let at = start + 1; at < end; ) {
    const first = at;
    let code = text.charCodeAt(at);
    if (!isPartOfNumber(code)) {
      depth += code === OPEN ? 1 : code === CLOSE ? -1 : 0;
      at++;
      continue;
    }
    let whole = 0;
    let digits = 0;
    let point = -1;
    for (at += Number(code === MINUS); ; at++) {
      code = text.charCodeAt(at);
      if (code === POINT && point < 0) point = digits;
      else if (code < ZERO || code > ZERO + 9) break;
      else {
        whole = 10 * whole + (code - ZERO);
        digits++;
      }
    }
    const isSimple = digits > 0 && digits <= EXACT_DIGITS && (at === end || !isPartOfNumber(code));
    while (at < end && isPartOfNumber(text.charCodeAt(at))) at++;
    const size = point < 0 || !isSimple ? whole : whole / POWERS[digits - point];
    const value = isSimple ? (text.charCodeAt(first) === MINUS ? -size : size) : Number(text.slice(first, at));
    if (Number.isNaN(value) || count === most) return undefined;
    numbers[count++] = value;
  }
  return depth !== 0 ? undefined : count < most ? numbers.subarray(0, count) : numbers;
}
