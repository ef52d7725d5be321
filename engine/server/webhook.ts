// POST /api/webhook/<database>/<schema>/<name>. The reply is 200 only once the events are durable.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { WebhookName, Webhooks } from '../coordinator/inbound/webhooks.ts';
import { type Condition, SqlError } from '../repr/error.ts';
import type { Clock } from '../timing/clock.ts';

const BODY_BYTES_MAX = 5 << 20;
/** These two limits apply to all the requests that are being read or committed. */
const REQUESTS_MAX = 500;
const HELD_BYTES_MAX = 64 << 20;
const BODY_TIMEOUT_MS = 30_000;

const STATUSES: Partial<Record<Condition, number>> = {
  undefined_object: 404,
  program_limit_exceeded: 413,
  too_many_connections: 429,
  internal_error: 500,
  data_corrupted: 500,
  admin_shutdown: 503,
  disk_full: 503,
  io_error: 503,
};

function tooLarge(): SqlError {
  return new SqlError('program_limit_exceeded', `the body is larger than the limit of ${BODY_BYTES_MAX >> 20} MiB`);
}

function overloaded(): SqlError {
  return new SqlError('too_many_connections', 'too many requests are waiting; try again');
}

/** `hold` is told of each chunk, and may throw. The rest of a body that is refused is read and thrown away. */
function readBody(request: IncomingMessage, clock: Clock, hold: (bytes: number) => void): Promise<Buffer> {
  const deadline = clock.after(BODY_TIMEOUT_MS, () => request.destroy());
  return new Promise<Buffer>((resolve, reject) => {
    const chunks: Buffer[] = [];
    const take = (chunk: Buffer) => {
      try {
        hold(chunk.length);
        chunks.push(chunk);
      } catch (error) {
        request.off('data', take);
        reject(error);
      }
    };
    request.on('data', take).on('end', () => resolve(Buffer.concat(chunks)));
    request.on('close', () => reject(new SqlError('connection_failure', 'the request was cut short')));
  }).finally(() => deadline.cancel());
}

/** Node gives the bytes of a header as Latin-1. */
function headersOf({ headersDistinct }: IncomingMessage): Map<string, Buffer> {
  return new Map(
    Object.entries(headersDistinct).map(([name, values = []]) => [name, Buffer.from(values.join(', '), 'latin1')]),
  );
}

export function webhookHandler(
  webhooks: Webhooks,
  clock: Clock,
): (request: IncomingMessage, response: ServerResponse, name: WebhookName) => Promise<void> {
  let requests = 0;
  let heldBytes = 0;
  return async (request, response, name) => {
    let bodyBytes = 0;
    const hold = (bytes: number) => {
      bodyBytes += bytes;
      heldBytes += bytes;
      if (bodyBytes > BODY_BYTES_MAX) throw tooLarge();
      if (heldBytes > HELD_BYTES_MAX) throw overloaded();
    };
    try {
      if (++requests > REQUESTS_MAX) throw overloaded();
      webhooks.find(name);
      if (Number(request.headers['content-length']) > BODY_BYTES_MAX) throw tooLarge();
      if ((request.headers['content-encoding'] ?? 'identity') !== 'identity') {
        throw new SqlError('feature_not_supported', 'a compressed body is not supported');
      }
      await webhooks.receive(name, { headers: headersOf(request), body: await readBody(request, clock, hold) });
      response.writeHead(200).end();
    } catch (thrown) {
      const { condition, message, detail } = SqlError.from(thrown);
      const status = STATUSES[condition] ?? 400;
      response.writeHead(status, {
        'Content-Type': 'text/plain; charset=utf-8',
        ...(status === 429 && { 'Retry-After': '1' }),
      });
      response.end(`${[message, detail].filter(Boolean).join(': ')}\n`);
    } finally {
      requests--;
      heldBytes -= bodyBytes;
    }
  };
}
