// tunnelledSignallingMessage (H.323, annex M).
import type { Tunnelled } from '../../call/tunnelled-signalling.js';
import type { SignallingMessage, UuPdu } from './message.js';

type Wire = NonNullable<UuPdu['tunnelledSignallingMessage']>;

const ISUP_OID = '0.0.17.763';
const QSIG_OID = '1.3.12.9';
/** ITU-T's ISUP versions, as RFC 3204 and as annex M.2 name them. */
const ISUP_YEARS: Readonly<Record<string, string>> = { 'itu-t88': '1988', 'itu-t92+': '1993' };
const MAX_MESSAGES = 16;
const MAX_BYTES = 3000;

/** The element as it came, for another H.323 leg. */
class WireTunnel {
  constructor(readonly wire: Wire) {}
}

function readProtocol({ id, subIdentifier }: Wire['tunnelledProtocolID']): Pick<Tunnelled, 'protocol' | 'version'> {
  if (id.type === 'tunnelledProtocolAlternateID') {
    const protocol = (['isup', 'qsig', 'gtd'] as const).find((name) => name === id.value.protocolType.toLowerCase());
    return { protocol: protocol ?? 'other', version: id.value.protocolVariant ?? subIdentifier };
  }
  if (id.value !== ISUP_OID) return { protocol: id.value === QSIG_OID ? 'qsig' : 'other', version: subIdentifier };
  const isYear = subIdentifier === undefined || /^\d{4}$/.test(subIdentifier);
  return { protocol: 'isup', version: !isYear ? subIdentifier : subIdentifier === '1988' ? 'itu-t88' : 'itu-t92+' };
}

export function readTunnelled(message: SignallingMessage): Tunnelled[] | undefined {
  const given = message.information?.['h323-uu-pdu'].tunnelledSignallingMessage;
  if (!given || given.messageContent.length > MAX_MESSAGES) return undefined;
  if (given.messageContent.some(({ length }) => length > MAX_BYTES)) return undefined;
  const wire = { ...given, nonStandardData: undefined };
  const common = { ...readProtocol(wire.tunnelledProtocolID), native: new WireTunnel(wire) };
  return wire.messageContent.map((content) => ({ ...common, content }));
}

/** A message has room for one protocol, which is the first one's. */
export function writeTunnelled(all: readonly Tunnelled[] | undefined): Wire | undefined {
  const [first] = all ?? [];
  if (!all || !first) return undefined;
  if (first.native instanceof WireTunnel) return first.native.wire;
  const { protocol } = first;
  const version = /^[ -~]{1,64}$/.test(first.version ?? '') ? first.version : undefined;
  const year = protocol === 'isup' ? ISUP_YEARS[version?.toLowerCase() ?? 'itu-t92+'] : undefined;
  const oid = protocol === 'qsig' ? QSIG_OID : year && ISUP_OID;
  const tunnelledProtocolID: Wire['tunnelledProtocolID'] = oid
    ? { id: { type: 'tunnelledProtocolObjectID', value: oid }, subIdentifier: year ?? version }
    : { id: { type: 'tunnelledProtocolAlternateID', value: { protocolType: protocol, protocolVariant: version } } };
  return {
    tunnelledProtocolID,
    messageContent: all.filter((each) => each.protocol === protocol).map(({ content }) => content),
  };
}
