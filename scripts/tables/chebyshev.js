// Least-squares polynomials through values at Chebyshev's nodes.

/** The nodes in [-1, 1]. */
export function nodes(count) {
  return Array.from({ length: count }, (_, i) => Math.cos((Math.PI * (i + 0.5)) / count));
}

/** The coefficients of 1, x, x², … of the polynomial with `terms` terms that is nearest to the values at `nodes`. */
export function fitPolynomial(values, terms) {
  const count = values.length;
  const coefficients = new Array(terms).fill(0);
  let [previous, current] = [[], [1]];
  for (let k = 0; k < terms; k++) {
    const sum = values.reduce((total, value, i) => total + value * Math.cos((k * Math.PI * (i + 0.5)) / count), 0);
    for (const [power, c] of current.entries()) coefficients[power] += (c * sum * (k === 0 ? 1 : 2)) / count;
    // T(k + 1) = 2 x T(k) - T(k - 1)
    const next = [0, ...current].map((c, power) => (k === 0 ? c : 2 * c) - (previous[power] ?? 0));
    [previous, current] = [current, next];
  }
  return coefficients;
}

export function horner(coefficients, x) {
  return coefficients.reduceRight((sum, c) => sum * x + c, 0);
}

export function transpose(rows) {
  return rows[0].map((_, column) => rows.map((row) => row[column]));
}
