import { readFile } from 'node:fs/promises';
import { z } from 'zod';
import { findCall, OF_A_CALL } from '../admin/of-a-call.js';
import { ApiError, route, type Route } from '../admin/route.js';
import type { CallBook } from '../calls/call-book.js';
import type { CallRecord } from '../calls/record.js';
import type { TraceBuffer } from '../trace/trace-buffer.js';
import { traceHtml, tracePcap, traceText, type Trace } from '../trace/trace.js';
import { traceOf } from './call-trace.js';
import { ICON, PAGE } from './page.js';
import { ladder, type Ladder } from './shapes.js';
import { CONSOLE_STYLE } from './style.js';

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
  "frame-ancestors 'none'; base-uri 'none'; form-action 'none'";

const fixed = (path: string, summary: string, output: string, body: string): Route =>
  route({
    method: 'GET',
    path,
    summary,
    output: `${output}; charset=utf-8`,
    open: true,
    handle(_, reply) {
      reply.header('content-security-policy', POLICY);
      return body;
    },
  });

async function script(file: string): Promise<string> {
  const missing = (): never => {
    throw new ApiError(404, 'the console has no such file');
  };
  if (!/^[a-z-]+\.js$/.test(file)) missing();
  return readFile(new URL(`browser/${file}`, import.meta.url), 'utf8').catch(missing);
}

/** The console's own files, and the messages of a call in three forms. */
export function consoleRoutes(book: CallBook, traces: TraceBuffer): Route[] {
  const ofCall = { method: 'GET', ...OF_A_CALL } as const;
  const find = async (id: string): Promise<[Trace, CallRecord]> => {
    const record = findCall(book, id);
    return [await traceOf(record, traces), record];
  };
  return [
    fixed('/', 'The web console', 'text/html', PAGE),
    fixed('/console/style.css', "The console's style sheet", 'text/css', CONSOLE_STYLE),
    fixed('/console/icon.svg', "The console's icon", 'image/svg+xml', ICON),
    route({
      method: 'GET',
      path: '/console/:file',
      summary: "One of the console's scripts",
      input: z.object({ file: z.string() }),
      output: 'text/javascript; charset=utf-8',
      errors: { 404: 'There is no such file.' },
      open: true,
      handle: ({ file }) => script(file),
    }),
    route({
      ...ofCall,
      path: '/api/calls/:id/ladder',
      summary: "A call's ladder as HTML, with credentials and keys masked",
      output: ladder,
      async handle({ id }): Promise<Ladder> {
        const [trace, record] = await find(id);
        return { messages: trace.messages.length, notice: trace.notice, html: traceHtml(trace, record) };
      },
    }),
    route({
      ...ofCall,
      path: '/api/calls/:id/ladder.txt',
      summary: "A call's ladder for a terminal",
      output: 'text/plain; charset=utf-8',
      handle: async ({ id }) => traceText(...(await find(id))),
    }),
    route({
      ...ofCall,
      path: '/api/calls/:id/pcap',
      summary: "A call's messages as a capture, with credentials and keys masked",
      output: 'application/vnd.tcpdump.pcap',
      async handle({ id }, reply) {
        const [trace, record] = await find(id);
        if (trace.messages.length === 0) throw new ApiError(404, trace.notice ?? 'the call has no messages');
        reply.header('content-disposition', `attachment; filename="call-${record.id}.pcap"`);
        return tracePcap(trace);
      },
    }),
  ];
}
