// tshark reads everything that a node sends in a broad set of calls.
import { beforeAll, expect, it } from 'vitest';
import { messageName } from '../../src/h323/q931/message.js';
import { NODE, startLab } from '../support/lab.js';
import { fields, malformed } from '../support/tshark.js';
import { CALLS } from './sent-calls.js';

/** Every lab hands out the same ports, so each one's are moved to keep the streams apart in one capture. */
async function play(calls) {
  const packets = [];
  for (const [index, { config, parties, run }] of calls.entries()) {
    const lab = await startLab(config, parties);
    await run(lab);
    for (const server of lab.servers) await Promise.all([server.close(), lab.run(70_000)]);
    const moved = ({ host, port }) => ({ host, port: port < 40_000 ? port : port + 100 * index });
    for (const packet of lab.network.packets.filter(({ from }) => from.host === NODE.h323.host))
      packets.push({ ...packet, from: moved(packet.from), to: moved(packet.to) });
  }
  return packets;
}

const SIP = 'INVITE ACK BYE CANCEL INFO NOTIFY SUBSCRIBE UPDATE 100 180 181 183 200 302 404 486';
const Q931 = `Setup SetupAcknowledge CallProceeding Progress Alerting Connect ReleaseComplete Facility Information
  Notify Status RestartAcknowledge`;
const H245 = `terminalCapabilitySet terminalCapabilitySetAck terminalCapabilitySetRelease
  masterSlaveDetermination masterSlaveDeterminationAck masterSlaveDeterminationReject masterSlaveDeterminationRelease
  openLogicalChannel openLogicalChannelAck openLogicalChannelReject closeLogicalChannel closeLogicalChannelAck
  requestChannelClose requestChannelCloseAck requestChannelCloseRelease
  requestMode requestModeAck requestModeReject requestModeRelease roundTripDelayRequest roundTripDelayResponse
  userInput functionNotSupported endSessionCommand`;

let packets;
beforeAll(async () => {
  packets = await play(CALLS);
});

it('tshark finds nothing malformed in what the node sends', () => {
  expect(malformed(packets)).toEqual([]);
});

it('tshark has been shown every type of message', () => {
  const rows = fields(packets, 'sip or q931 or h245', [
    'q931.message_type',
    'sip.Method',
    'sip.Status-Code',
    '_ws.col.Info',
  ]);
  const seen = new Set(
    rows.flatMap(([type, method, status, info]) =>
      method || status ? [method, status] : [messageName(Number(type)), ...info.split(' ')],
    ),
  );
  expect(`${SIP} ${Q931} ${H245}`.split(/\s+/).filter((name) => !seen.has(name))).toEqual([]);
});
