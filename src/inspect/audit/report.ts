import { type Audit, albedoOf, type Row } from './audit.js';

const BAR_WIDTH = 40;
const LONGEST_BAR = 50;

function mean(values: readonly number[]): number {
  return values.reduce((a, b) => a + b) / values.length;
}

/** Reflectance as #, then transmittance as =, with a | just past an albedo of 1. */
function barOf(row: Row): string {
  const length = (albedo: number): number => Math.min(Math.round(albedo * BAR_WIDTH), LONGEST_BAR);
  const bar = '#'.repeat(length(mean(row.reflectance))).padEnd(length(mean(albedoOf(row))), '=');
  return `${bar.slice(0, BAR_WIDTH).padEnd(BAR_WIDTH)}|${bar.slice(BAR_WIDTH)}`;
}

function titleOf({ part, side }: Row): string {
  return part === 'surface' ? `surface, from the ${side}` : part;
}

/** A plot of albedo by angle for each part and side, then a line for each check. */
export function formatAudit(name: string, { rows, checks }: Audit): string {
  if (rows.length === 0) return `${name} scatters no light at this point, so there is nothing to audit`;
  const lines = [name];
  for (const [i, row] of rows.entries()) {
    if (i === 0 || titleOf(row) !== titleOf(rows[i - 1])) {
      lines.push('', titleOf(row), `angle    red  green   blue  ${'# reflected, = transmitted'.padEnd(BAR_WIDTH)}1`);
    }
    const angle = row.part === 'volume' ? 'any' : `${row.angle}°`;
    const albedo = albedoOf(row).map((x) => x.toFixed(3).padStart(7));
    lines.push(`${angle.padStart(5)}${albedo.join('')}  ${barOf(row)}`);
  }
  lines.push('');
  for (const { name, passed, detail } of checks) lines.push(`${passed ? 'ok  ' : 'FAIL'}  ${name.padEnd(9)} ${detail}`);
  return lines.join('\n');
}
