import type { Socket } from 'node:net';
import {
  fastify,
  type FastifyError,
  type FastifyInstance,
  type FastifyRequest,
  type onRequestHookHandler,
} from 'fastify';
import type { Log } from '../../base/log.js';
import { printable } from '../../capture/text.js';
import type { AdminSettings } from '../../config/operations-schema.js';
import { AdminConnections } from './connections.js';
import { rejectReasonFor } from './guards.js';
import { ApiError, type Route } from './route.js';

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'self'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};
/** Each takes a file descriptor that a call may need. */
const MAX_CONNECTIONS = 128;
const PATIENCE_MS = 30_000;

export interface AdminServer {
  readonly app: FastifyInstance;
  readonly connections: AdminConnections;
}

/** An HTTP server for the routes, every one of them behind the guards. A reload may change what `settings` gives. */
export function serveRoutes(routes: readonly Route[], settings: () => AdminSettings, log: Log): AdminServer {
  const app = fastify({
    bodyLimit: 4096,
    connectionTimeout: PATIENCE_MS,
    requestTimeout: PATIENCE_MS,
    routerOptions: { maxParamLength: 512 },
  });
  const open = new Set(routes.filter((route) => route.open).map(({ path }) => path));
  const connections = new AdminConnections(MAX_CONNECTIONS);
  app.server.on('connection', (socket: Socket) => connections.accept(socket));

  const guard: onRequestHookHandler = (request, reply, done) => {
    const rejectReason = rejectReasonFor(request.headers, open.has(request.routeOptions.url ?? ''), settings());
    reply.headers(HEADERS);
    if (rejectReason?.statusCode === 401) reply.header('www-authenticate', 'Bearer');
    done(rejectReason);
  };
  app.addHook('onRequest', guard);
  // The token may have changed while the body was on its way.
  app.addHook('preHandler', guard);
  // `curl -d` calls its JSON a form, and some clients call an empty body JSON.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, done) => done(null, body));
  // People read replies with curl, and JSON leaves C1 controls and direction marks as they are.
  app.setReplySerializer((reply) => printable(JSON.stringify(reply)));
  app.setNotFoundHandler(() => {
    throw new ApiError(404, 'no such path or method; /openapi.json lists them');
  });
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    const { statusCode = 500 } = error;
    if (statusCode === 500) log.error({ err: error }, 'internal error in the admin API');
    return reply
      .code(statusCode)
      .type('application/json')
      .send({ error: statusCode === 500 ? 'an internal error; see the log' : error.message });
  });

  for (const route of routes) {
    app.route({
      method: route.method,
      url: route.path,
      async handler(request, reply) {
        connections.serving(request.socket, reply.raw, route.open === true);
        const input = inputOf(route, request);
        if (route.method === 'POST') log.info({ path: request.url, client: request.ip }, 'admin request');
        if (typeof route.output === 'string') reply.type(route.output);
        return await route.handle(input, reply);
      },
    });
  }
  return { app, connections };
}

function inputOf({ method, input }: Route, { params, query, body }: FastifyRequest): unknown {
  // A form leaves its empty fields in the query.
  const filled = Object.entries(query as object).filter(([, value]) => value !== '');
  if (method === 'POST' && filled.length > 0) throw new ApiError(400, 'a POST takes its parameters as a JSON body');
  const given = method === 'POST' ? readBody(body) : Object.fromEntries(filled);
  const result = input?.safeParse({ ...given, ...(params as object) });
  if (!result?.error) return result?.data;
  const problems = result.error.issues.map(({ path, message }) => [...path.map(String), message].join(': '));
  throw new ApiError(400, problems.join('; '));
}

function readBody(body: unknown): object {
  let value: unknown;
  try {
    value = typeof body === 'string' && body.trim() ? JSON.parse(body) : {};
  } catch {
    // Refused below, with whatever else is no object.
  }
  if (typeof value !== 'object' || value === null) throw new ApiError(400, 'the body must be a JSON object');
  return value;
}
