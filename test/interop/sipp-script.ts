// SIPp scenarios, written as lists of steps. SIPp fails a call on any message that its scenario does not expect.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { eventually } from '../support/eventually.js';
import { listening, SIP_HOST } from './sipp-rig.js';

/** SIPp takes a late repeat for an unexpected message, and a busy machine must not look like a dead server. */
export const PATIENT = { t1: 10, t2: 60, failoverAfter: 60 };

const SDP = [
  ...['v=0', 'o=- 1 1 IN IP[media_ip_type] [media_ip]', 's=-', 'c=IN IP[media_ip_type] [media_ip]', 't=0 0'],
  ...['m=audio [media_port] RTP/AVP 8', 'a=rtpmap:8 PCMA/8000'],
];
const CONTACT = 'Contact: <[contact]>';

function send(lines, sdp) {
  const body = sdp ? ['Content-Type: application/sdp', 'Content-Length: [len]', '', ...SDP] : ['Content-Length: 0', ''];
  return `<send><![CDATA[\n${[...lines, ...body].join('\n')}\n]]></send>`;
}

/** Keeps a header of the message for later steps, as `[$name]`. */
export const keep = (header, name) =>
  `<ereg regexp="[^ ].*" search_in="hdr" header="${header}:" check_it="true" assign_to="${name}"/>`;

/** Waits for a request, by method, or a response, by status. */
export function receive(what, ...actions) {
  const kind = typeof what === 'number' ? 'response' : 'request';
  const routes = what === 180 || what === 200 ? ' rrs="true"' : '';
  return `<recv ${kind}="${what}"${routes}>${actions.length > 0 ? `<action>${actions.join('')}</action>` : ''}</recv>`;
}

export const maybe = (status) => `<recv response="${status}" optional="true"/>`;

/** Responds to the latest request, or with `kept` to the one whose Via and CSeq were kept. */
export function respond(status, { headers = [], sdp, inDialog, kept } = {}) {
  return send(
    [
      `SIP/2.0 ${status}`,
      ...(kept ? ['Via: [$via]', 'CSeq: [$cseq]'] : ['[last_Via:]', '[last_CSeq:]', '[last_Record-Route:]']),
      ...['[last_From:]', inDialog || kept ? '[last_To:]' : '[last_To:];tag=callee', '[last_Call-ID:]'],
      ...(/^[12]/.test(status) ? [CONTACT] : []),
      ...headers,
    ],
    sdp,
  );
}

/** A request of the caller's. `branch` counts the steps back to the INVITE, for the ACK of a refusal. */
export function request(
  method,
  sequence,
  { headers = [], sdp, from = '"SIPp" <sip:5550102@[local_ip]>', branch } = {},
) {
  const opens = method === 'INVITE';
  const uri = '[scheme]:5550101@[remote_ip]:[remote_port]';
  return send(
    [
      `${method} ${opens || branch ? uri : '[next_url]'} SIP/2.0`,
      `Via: SIP/2.0/[via];branch=[branch${branch ? `-${branch}` : ''}]`,
      ...(opens || branch ? [] : ['[routes]']),
      'Max-Forwards: 70',
      `From: ${from};tag=caller`,
      `To: <${uri}>${opens ? '' : '[peer_tag_param]'}`,
      ...['Call-ID: [call_id]', `CSeq: ${sequence} ${method}`, CONTACT, ...headers],
    ],
    sdp,
  );
}

export const accepts = (method, options) => [receive(method), respond('200 OK', { inDialog: true, ...options })];

export const refuses = (status, ...headers) => [receive('INVITE'), respond(status, { headers }), receive('ACK')];

export const answers = (...headers) => [
  receive('INVITE'),
  respond('180 Ringing'),
  respond('200 OK', { headers, sdp: true }),
  receive('ACK'),
];

export const calls = ({ sequence = 1, from, headers } = {}) => [
  request('INVITE', sequence, { from, headers, sdp: true }),
  ...[maybe(100), receive(180), receive(200)],
  request('ACK', sequence, { from }),
];

export const CALLEE = [answers(), accepts('BYE')];
export const CALLER = [calls(), accepts('BYE')];

/**
 * Runs one call of a scenario, or with `endless` any number. It is a caller if it has a `target`, and it echoes RTP.
 * `front` is the port of a TLS terminator that stands before it.
 */
export async function sipp(rig, steps, options = {}) {
  const { host = SIP_HOST, port = rig.port, transport = 'udp', target, front, scheme = 'sip', endless } = options;
  const name = `sipp-${rig.programs.length}-${port}`;
  const [own, way] = front ? [`[local_ip]:${front}`, 'tls'] : ['[local_ip]:[local_port]', transport];
  const scenario = steps
    .flat(Infinity)
    .join('\n')
    .replaceAll('[contact]', `[scheme]:5550102@${own}${scheme === 'sip' ? `;transport=${way}` : ''}`)
    .replaceAll('[scheme]', scheme)
    .replaceAll('[via]', `${way.toUpperCase()} ${own}`);
  rig.write(`${name}.xml`, `<?xml version="1.0"?>\n<scenario name="${name}">\n${scenario}\n</scenario>\n`);
  const program = await rig.run('sipp', [
    ...['-sf', `${name}.xml`, '-nostdin', '-trace_msg', '-message_file', `${name}.log`, ...(endless ? [] : ['-m', 1])],
    ...['-t', transport === 'tcp' ? 't1' : 'u1', '-i', host, '-p', port, '-bind_local'],
    ...['-ci', SIP_HOST, '-cp', port + 1, '-mi', host, '-mp', port + 2, '-rtp_echo', ...(target ? [target] : [])],
  ]);
  const log = join(rig.folder, `${name}.log`);
  program.trace = () => (existsSync(log) ? readFileSync(log, 'utf8').replaceAll('\r', '') : '');
  /** The messages that it received and that start with a method or a status. */
  program.received = (start) =>
    [...program.trace().matchAll(/message received.*\n\n([^]*?)(?=^-{20}|(?![^]))/gm)]
      .map(([, message]) => message)
      .filter((message) => message.replace(/^SIP\/2.0 /, '').startsWith(`${start} `));
  program.passes = async () => expect(await program.exited, 'the exit status of SIPp').toBe(0);
  /** Waits until the call is confirmed and the phone's RTP has come back, then hangs the phone up. */
  program.talks = async () => {
    await eventually(() => expect(program.trace()).toMatch(/^SIP\/2.0 200 [^]*^ACK /m));
    await eventually(() => expect(rig.rtp.filter(({ from }) => from.port === port + 2).length).toBeGreaterThan(10));
    await rig.hangUp();
    await program.passes();
  };
  if (!target) await listening(transport, port);
  return program;
}
