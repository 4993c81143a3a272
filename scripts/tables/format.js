/** A float literal of MDL. */
export function literal(x, places = 5) {
  return x
    .toFixed(places)
    .replace(/0+$/, '')
    .replace(/\.$/, '.0')
    .replace(/^-0\.0$/, '0.0');
}

/** An exported constant array, with `perLine` elements on a line. */
export function arrayConstant(type, name, elements, perLine) {
  const lines = [];
  for (let i = 0; i < elements.length; i += perLine) lines.push(`    ${elements.slice(i, i + perLine).join(', ')}`);
  return `export const ${type}[${elements.length}] ${name} = ${type}[](\n${lines.join(',\n')});`;
}
