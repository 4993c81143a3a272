const BAR_WIDTH = 30;
/** A log gets a line for each tenth of the work, but no more often than this. */
const LOG_SECONDS = 2;

export function formatDuration(seconds: number): string {
  if (seconds < 59.5) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  const whole = Math.round(seconds);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return hours > 0 ? `${hours} h ${minutes} min` : `${minutes} min ${whole % 60} s`;
}

interface Output {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** Shows how far some work is: as a bar that redraws itself on a terminal, and as plain lines in a log. */
export class Progress {
  private start?: number;
  private logged = { tenth: 0, seconds: 0 };
  private drawn = false;

  constructor(
    private readonly output: Output = process.stderr,
    private readonly now: () => number = () => performance.now() / 1000,
    private readonly terminal: string | undefined = process.env.TERM,
  ) {}

  update(done: number): void {
    this.start ??= this.now();
    const seconds = this.now() - this.start;
    const left = done > 0 && seconds > 0 ? `, ${formatDuration((seconds * (1 - done)) / done)} left` : '';
    const text = `${Math.floor(100 * done)}%${left}`;
    if (this.output.isTTY && this.terminal !== 'dumb') {
      const width = Math.max(0, Math.min(BAR_WIDTH, (this.output.columns || 80) - 28));
      this.output.write(`\r${'█'.repeat(Math.round(width * done)).padEnd(width, '░')} ${text}\x1b[K`);
      this.drawn = true;
    } else if (Math.floor(10 * done) > this.logged.tenth && seconds >= this.logged.seconds + LOG_SECONDS) {
      this.logged = { tenth: Math.floor(10 * done), seconds };
      this.output.write(`rendering: ${text}\n`);
    }
  }

  /** Removes the bar, so that something else can be printed. */
  clear(): void {
    if (this.drawn) this.output.write('\r\x1b[K');
    this.drawn = false;
  }
}
