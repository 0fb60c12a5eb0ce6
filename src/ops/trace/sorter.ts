import { Keys, type Key } from '../../capture/calls.js';
import { Dissector } from '../../capture/dissector.js';
import type { Entry } from '../../capture/entry.js';
import type { Unpacked } from '../../capture/packed.js';
import { frame } from '../../h323/q931/tpkt.js';
import type { Packet } from '../../net/packet.js';

/** The bits of a packed packet's tag. */
export const OUTGOING = 1;
export const SECURE = 2;

/** A call's messages begin before it does, with admission or overlap dialling, and go on while transactions run out. */
export const MARGIN_MS = 35_000;
const CONNECTIONS = 1024;
/** Only bytes that never were a message can be longer. */
const MAX_TPKT_PAYLOAD = 65_531;

export interface Sorted {
  readonly key: Key;
  readonly entry: Entry;
  readonly tag: number;
}

export function legKey(protocol: 'h323' | 'sip', id: string): Key {
  return `${protocol} ${id}`;
}

/** The message as it was on the wire, with its TPKT. */
export function onTheWire({ time, transport, from, to, payload, protocol }: Entry): Packet {
  return {
    time,
    transport,
    from,
    to,
    payload: protocol === 'H.225' || protocol === 'H.245' ? frame(payload.subarray(0, MAX_TPKT_PAYLOAD)) : payload,
  };
}

/** Cuts packets into messages, and decodes just enough of each to tell whose leg it is. */
export class Sorter {
  readonly keys = new Keys();
  private readonly dissector = new Dissector({ shallow: true, remembered: CONNECTIONS });

  /** The messages do not share the packet's memory. */
  sort(packet: Unpacked): Sorted[] {
    return this.dissector.push(packet).map((entry) => ({ key: this.keys.of(entry), entry, tag: packet.tag }));
  }
}
