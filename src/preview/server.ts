import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import * as z from 'zod';
import type { DisplayOptions } from '../api/rendering/options.js';
import { exposureOf } from '../image/exposure.js';
import { encodePng } from '../image/write.js';
import { fail, InputError } from '../io/diagnostics.js';
import { packagePath } from '../io/files.js';
import type { Session } from './session.js';

const ADDRESS = '127.0.0.1';
const BODY_LIMIT = 65_536;

/** All that is ever read from disk for a request: the page itself. */
const ASSETS = new Map([
  ['/', ['text/html', 'src/preview/page/index.html']],
  ['/style.css', ['text/css', 'src/preview/page/style.css']],
  ...['main', 'dom', 'widgets'].map((name): [string, string[]] => [
    `/${name}.js`,
    ['text/javascript', `dist/preview/page/${name}.js`],
  ]),
]);

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
};

const PLAIN = z.union([z.boolean(), z.number(), z.string(), z.array(z.number())]);
const EDIT = z.strictObject({ material: z.string(), parameter: z.string(), value: PLAIN.optional() });
const VARIANT = z.strictObject({ material: z.string(), name: z.string() });

/** The host is checked against DNS rebinding, and the origin against other pages in the same browser. */
function isOwn({ headers, socket }: IncomingMessage): boolean {
  const { host = '', origin = `http://${host}`, 'sec-fetch-site': site = 'none' } = headers;
  const hosts = [ADDRESS, 'localhost'].map((name) => new URL(`http://${name}:${socket.localPort}`).host);
  return hosts.includes(host) && origin === `http://${host}` && (site === 'none' || site === 'same-origin');
}

async function readBody<T>(request: IncomingMessage, schema: z.ZodType<T>): Promise<T> {
  if (!request.headers['content-type']?.startsWith('application/json')) fail('the request must be application/json');
  let text = '';
  for await (const chunk of request.setEncoding('utf8')) if (text.length <= BODY_LIMIT) text += chunk;
  if (text.length > BODY_LIMIT) fail('the request is too long');
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    return fail('the request does not have the expected fields');
  }
}

function send(response: ServerResponse, status: number, type: string, body: string | Uint8Array): void {
  const charset = type.startsWith('text/') ? '; charset=utf-8' : '';
  response.writeHead(status, { ...HEADERS, 'Content-Type': type + charset }).end(body);
}

/** Server-sent events. A page that reads slowly gets the newest of each kind once it has caught up. */
function stream(session: Session, response: ServerResponse): void {
  response.writeHead(200, { ...HEADERS, 'Content-Type': 'text/event-stream' });
  for (const event of ['state', 'frame'] as const) {
    let owed = false;
    const write = (): void => {
      owed = response.writableNeedDrain;
      if (!owed) response.write(`event: ${event}\ndata: ${JSON.stringify(session[event])}\n\n`);
    };
    session.on(event, write);
    response.on('drain', () => owed && write()).on('close', () => session.off(event, write));
    write();
  }
}

async function respond(
  session: Session,
  display: DisplayOptions,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  if (!isOwn(request)) return send(response, 403, 'text/plain', 'This preview answers only its own page.');
  const [path] = (request.url ?? '').split('?');
  const route = `${request.method} ${path}`;
  const asset = request.method === 'GET' && ASSETS.get(path);
  if (asset) return send(response, 200, asset[0], readFileSync(packagePath(asset[1])));
  if (route === 'GET /events') return stream(session, response);
  if (route === 'GET /image.png' && session.picture) {
    const exposure = exposureOf(session.picture, display.exposure, session.metering);
    return send(response, 200, 'image/png', await encodePng(session.picture, { ...display, exposure }));
  }
  if (route === 'POST /variant') {
    const { material, name } = await readBody(request, VARIANT);
    return send(response, 200, 'text/plain', session.variant(material, name));
  }
  if (route !== 'POST /edit') return send(response, 404, 'text/plain', 'There is nothing here.');
  session.edit(await readBody(request, EDIT));
  send(response, 200, 'text/plain', '');
}

export interface PreviewServer {
  readonly url: string;
  close(): void;
}

/** Serves the page of a session on the loopback address. The port 0 is any free one. */
export async function serve(session: Session, port: number, display: DisplayOptions = {}): Promise<PreviewServer> {
  session.setMaxListeners(0);
  const server = createServer((request, response) =>
    respond(session, display, request, response).catch((error: Error) => {
      const refused = error instanceof InputError;
      if (response.headersSent) response.destroy();
      else send(response, refused ? 400 : 500, 'text/plain', refused ? error.diagnostics[0].message : error.message);
    }),
  );
  await once(server.listen(port, ADDRESS), 'listening').catch(({ code, message }: NodeJS.ErrnoException) =>
    fail(
      `cannot listen on port ${port}: ${code === 'EADDRINUSE' ? 'it is in use; choose another with --port' : message}`,
    ),
  );
  return {
    url: `http://${ADDRESS}:${(server.address() as AddressInfo).port}/`,
    close(): void {
      server.close().closeAllConnections();
    },
  };
}
