import type { DisplayOptions } from '../api/rendering/options.js';
import { serve } from './server.js';
import { Session, type SessionOptions } from './session.js';

export interface PreviewOptions extends SessionOptions, DisplayOptions {
  readonly port: number;
  /** Ends the preview. */
  readonly signal: AbortSignal;
  onReady(url: string): void;
}

/** Shows a scene or a material until the signal. A fault in the first load is thrown; later ones go to the page. */
export async function preview(given: string, options: PreviewOptions): Promise<void> {
  const { port, signal, onReady, ...rendering } = options;
  const session = new Session(given, rendering);
  try {
    const server = await serve(session, port, options);
    try {
      await session.load();
      signal.addEventListener('abort', () => session.close());
      if (signal.aborted) return;
      session.emit('state');
      onReady(server.url);
      await session.run();
    } finally {
      server.close();
    }
  } finally {
    await session.close();
  }
}
