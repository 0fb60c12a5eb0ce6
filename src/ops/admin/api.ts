import { z } from 'zod';
import { ownCause } from '../../cause/cause.js';
import { ConfigError } from '../../config/load.js';
import { callFilter } from '../calls/filter.js';
import { callRecord } from '../calls/record.js';
import { callPage, series } from '../calls/shapes.js';
import { alarmsOf, gatekeepersOf, peersOf, statusOf, type ManagedNode } from '../node-view.js';
import { findCall, OF_A_CALL } from './of-a-call.js';
import { ApiError, route, type Route } from './route.js';
import { alarmStatus, gatekeeperStatus, nodeStatus, peerStatus, reloadResult } from './shapes.js';

const peerList = z.object({ peers: z.array(peerStatus) });
const health = z.object({ state: nodeStatus.shape.state });

export function apiRoutes(node: ManagedNode): Route[] {
  return [...probeRoutes(node), ...viewRoutes(node), ...callRoutes(node), ...controlRoutes(node)];
}

function probeRoutes({ life }: ManagedNode): Route[] {
  return [
    route({
      method: 'GET',
      path: '/healthz',
      summary: 'The process is alive.',
      open: true,
      output: health,
      handle: () => ({ state: life.state }),
    }),
    route({
      method: 'GET',
      path: '/readyz',
      summary: 'The node listens, has had its time to register with its gatekeepers, and is not draining.',
      open: true,
      output: health,
      errors: { 503: 'It is starting, draining or stopping.' },
      handle() {
        if (life.state !== 'ready') throw new ApiError(503, `the node is ${life.state}`);
        return { state: life.state };
      },
    }),
  ];
}

function viewRoutes(node: ManagedNode): Route[] {
  const { board, observer } = node;
  const view = <Output>(name: string, summary: string, output: z.ZodType<Output>, handle: () => Output): Route =>
    route({ method: 'GET', path: `/api/${name}`, summary, output, handle });
  return [
    view('status', 'The node at a glance.', nodeStatus, () => statusOf(node)),
    view('peers', 'Each peer, its servers and its registration.', peerList, () => ({ peers: peersOf(board) })),
    view('gatekeepers', 'Each gatekeeper.', z.object({ gatekeepers: z.array(gatekeeperStatus) }), () => ({
      gatekeepers: gatekeepersOf(board),
    })),
    view('alarms', 'What is wrong now.', z.object({ alarms: z.array(alarmStatus) }), () => ({
      alarms: alarmsOf(board),
    })),
    view('series', 'Calls, answers and causes over the last hour.', series, () => observer.statistics.series()),
  ];
}

function callRoutes({ observer: { book } }: ManagedNode): Route[] {
  return [
    route({
      method: 'GET',
      path: '/api/calls',
      summary: 'Live and recent calls, the latest first.',
      input: z.strictObject({
        ...callFilter.shape,
        state: z.enum(['live', 'ended']).optional(),
        limit: z.coerce.number().int().min(1).max(1000).default(50),
        before: z.string().optional().describe('The `next` of the page before.'),
      }),
      output: callPage,
      handle: (query) => book.search(query),
    }),
    route({
      method: 'GET',
      path: '/api/calls/:id',
      summary: 'One call.',
      ...OF_A_CALL,
      output: callRecord,
      handle: ({ id }) => findCall(book, id),
    }),
    route({
      method: 'POST',
      path: '/api/calls/:id/clear',
      summary: 'Releases both legs of a call.',
      ...OF_A_CALL,
      output: callRecord,
      errors: { ...OF_A_CALL.errors, 409: 'It has ended.' },
      handle({ id }) {
        const before = findCall(book, id);
        if (before.state === 'ended') throw new ApiError(409, `the call has already ended: ${before.sentence}`);
        book.liveCall(id)?.release(ownCause('cleared'));
        return book.find(id) ?? { ...before, state: 'ended' };
      },
    }),
  ];
}

function controlRoutes(node: ManagedNode): Route[] {
  const { controls, board } = node;
  const switches = (['peer', 'group', 'server'] as const).flatMap((kind) =>
    (['enable', 'disable'] as const).map((action) =>
      route({
        method: 'POST',
        path: `/api/${kind}s/:name/${action}`,
        summary: `${action === 'enable' ? 'Enables' : 'Disables'} a ${kind} until the next restart. Live calls go on.`,
        input: z.object({ name: z.string() }),
        output: peerList,
        errors: { 404: 'Nothing has this name.' },
        handle({ name }) {
          if (controls.setEnabled(kind, name, action === 'enable')) return { peers: peersOf(board) };
          const known = board.runtime.switches.namesOf(kind).join(', ') || 'none';
          throw new ApiError(404, `no ${kind} is named ${name}; the ${kind}s are: ${known}`);
        },
      }),
    ),
  );
  return [
    ...switches,
    route({
      method: 'POST',
      path: '/api/reload',
      summary: 'Reads the configuration file again, and applies all of it or nothing.',
      output: reloadResult,
      errors: { 422: 'The file is wrong, or a changed key needs a restart.' },
      async handle() {
        try {
          const changed = await controls.reload();
          const warnings = board.alarms.active
            .filter(({ kind }) => kind === 'certificate')
            .map(({ subject, problem }) => `${subject}: ${problem}`);
          return { changed, ...(warnings.length > 0 && { warnings }) };
        } catch (error) {
          throw error instanceof ConfigError ? new ApiError(422, error.message) : error;
        }
      },
    }),
    route({
      method: 'POST',
      path: '/api/drain',
      summary: 'Refuses new calls, waits for the live ones, clears the rest, and stops the node.',
      input: z.strictObject({
        timeout: z.number().min(0).max(86_400).optional().describe('Seconds to wait, in place of `drain.timeout`.'),
      }),
      output: nodeStatus,
      handle({ timeout }) {
        void controls.drain(timeout);
        return statusOf(node);
      },
    }),
  ];
}
