import type { Series } from './race.js';

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [640, 380, 70, 130, 20, 50];

/** The powers of ten around some values, and the place of a value between them. */
function logAxis(values: number[], from: number, to: number): { ticks: number[]; place(value: number): string } {
  const [low, high] = [Math.floor(Math.log10(Math.min(...values))), Math.ceil(Math.log10(Math.max(...values)))];
  return {
    ticks: Array.from({ length: high - low + 1 }, (_, i) => Number(`1e${low + i}`)),
    place: (value) => (from + ((to - from) * (Math.log10(value) - low)) / (high - low)).toFixed(1),
  };
}

/** Error against time, as SVG. */
export function plot(series: readonly Series[]): string {
  const all = series.flatMap(({ points }) => points);
  const x = logAxis(
    all.map(({ seconds }) => seconds),
    LEFT,
    WIDTH - RIGHT,
  );
  const y = logAxis(
    all.map(({ error }) => error),
    HEIGHT - BOTTOM,
    TOP,
  );
  const grid = [
    ...x.ticks.map(
      (t) =>
        `<path d="M${x.place(t)} ${TOP}V${HEIGHT - BOTTOM}" stroke="#ddd"/><text x="${x.place(t)}" y="${HEIGHT - BOTTOM + 16}" text-anchor="middle">${t}</text>`,
    ),
    ...y.ticks.map(
      (t) =>
        `<path d="M${LEFT} ${y.place(t)}H${WIDTH - RIGHT}" stroke="#ddd"/><text x="${LEFT - 6}" y="${y.place(t)}" dy="4" text-anchor="end">${t.toExponential()}</text>`,
    ),
  ];
  const lines = series.map(({ label, points }, i) => {
    const style = `stroke="${label.startsWith('room') ? '#1f6fb4' : '#d1600f'}" stroke-width="2" fill="none"${label.endsWith('Cycles') ? ' stroke-dasharray="5 4"' : ''}`;
    const key = `<path d="M${WIDTH - RIGHT + 6} ${TOP + 10 + 20 * i}h22" ${style}/><text x="${WIDTH - RIGHT + 32}" y="${TOP + 14 + 20 * i}">${label}</text>`;
    return `<polyline points="${points.map(({ seconds, error }) => `${x.place(seconds)},${y.place(error)}`).join(' ')}" ${style}/>${key}`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" font-family="sans-serif" font-size="12">
<title>Error against time</title>
<rect width="100%" height="100%" fill="white"/>
${[...grid, ...lines].join('\n')}
<text x="${(LEFT + WIDTH - RIGHT) / 2}" y="${HEIGHT - 12}" text-anchor="middle">seconds, whole process (4, 16 and 64 samples)</text>
<text transform="translate(16 ${(TOP + HEIGHT - BOTTOM) / 2}) rotate(-90)" text-anchor="middle">relative MSE</text>
</svg>
`;
}
