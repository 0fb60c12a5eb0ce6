import { createHash } from 'node:crypto';
import { MessageType } from '../h323/q931/message.js';
import { formatAddress } from '../net/address.js';
import type { CallSignalling, Entry, H245, Ras } from './entry.js';
import { flowKey, pairKey } from './flow.js';
import { CONNECTIONS, Recent } from './recent.js';
import { h245Listeners } from './transport-address.js';

/** The messages of one call, or of something beside the calls such as a registration. */
export interface CapturedCall<Message = Entry> {
  /** H.323 call identifiers, as 32 hex digits. */
  readonly callIdentifiers: string[];
  readonly sipCallIds: string[];
  /** In order of time. */
  readonly entries: Message[];
}

/** What ties a message to others: a kind and a value. */
export type Key = `${'h323' | 'sip' | 'other'} ${string}`;

/** Some equipment sends all zeros, which identifies nothing. */
function identifierKey(holder: object | null | undefined): Key | undefined {
  const { callIdentifier } = (holder ?? {}) as { callIdentifier?: { guid: Buffer } };
  return callIdentifier?.guid.some(Boolean) ? `h323 ${callIdentifier.guid.toString('hex')}` : undefined;
}

/** Gives each message its key, remembering what recent ones have established. */
export class Keys {
  private readonly byReference = new Recent<Key>(CONNECTIONS);
  private readonly byConnection = new Recent<Key>(CONNECTIONS);
  private readonly byH245Address = new Recent<Key>(CONNECTIONS);
  private readonly byRasRequest = new Recent<Key>(CONNECTIONS);
  private readonly endedSessions = new Recent<true>(CONNECTIONS);
  private anonymous = 0;

  of(entry: Entry): Key {
    const connection = pairKey(entry.from, entry.to);
    const key = this.find(entry) ?? this.byConnection.get(connection) ?? `other ${connection}`;
    this.byConnection.set(connection, key);
    return key;
  }

  /** Forgets whatever leads to any other key. */
  keepOnly(isWanted: (key: Key) => boolean): void {
    for (const table of [this.byReference, this.byConnection, this.byH245Address, this.byRasRequest])
      table.keepOnly(isWanted);
    this.endedSessions.keepOnly((_, connection) => this.byConnection.get(connection) !== undefined);
  }

  private find(entry: Entry): Key | undefined {
    switch (entry.protocol) {
      case 'SIP':
        return entry.sip?.callId ? `sip ${entry.sip.callId}` : undefined;
      case 'RAS':
        return this.ofRas(entry, entry.ras);
      case 'H.225':
        return this.ofCallSignalling(entry);
      case 'H.245':
        return this.ofH245(entry, entry.h245);
    }
  }

  /** After its first message a call is known by its reference, since later identifiers are sometimes wrong. */
  private ofCallSignalling({ from, to, header, h225 }: Entry & CallSignalling): Key | undefined {
    if (!header) return undefined;
    const identifier = identifierKey(h225?.['h323-uu-pdu']['h323-message-body'].value);
    if (header.callReference === 0 && header.type !== MessageType.Setup) return identifier;
    const reference = `${header.fromDestination ? flowKey(to, from) : flowKey(from, to)} ${header.callReference}`;
    const known = header.type === MessageType.Setup ? undefined : this.byReference.get(reference);
    const key = known ?? identifier ?? `other ${this.anonymous++}`;
    this.byReference.set(reference, key);
    for (const address of h245Listeners(h225, from)) this.byH245Address.set(address, key);
    return key;
  }

  /** A connection stays with its call when the address is announced for another, until its session has ended. */
  private ofH245({ from, to }: Entry, h245: H245 | undefined): Key | undefined {
    const connection = pairKey(from, to);
    const ends = h245?.type === 'command' && h245.value.type === 'endSessionCommand';
    const isNew = !ends && this.endedSessions.delete(connection);
    if (ends) this.endedSessions.set(connection, true);
    const known = isNew ? undefined : this.byConnection.get(connection);
    return known ?? this.byH245Address.get(formatAddress(to)) ?? this.byH245Address.get(formatAddress(from));
  }

  /** A reply belongs where its request does. What concerns no call is gathered by the pair of hosts. */
  private ofRas({ from, to }: Entry, ras: Ras | undefined): Key {
    const hosts: Key = `other RAS ${[from.host, to.host].sort().join(' ')}`;
    if (!ras || !('requestSeqNum' in ras.value)) return hosts;
    const sequence = ras.value.requestSeqNum;
    const own = identifierKey(ras.value);
    if (!ras.type.endsWith('Request'))
      return own ?? this.byRasRequest.get(`${to.host} ${from.host} ${sequence}`) ?? hosts;
    this.byRasRequest.set(`${from.host} ${to.host} ${sequence}`, own ?? hosts);
    return own ?? hosts;
  }
}

/**
 * The two legs of a call through our node name each other: a Call-ID that it makes begins with the H.323 call
 * identifier, and a call identifier that it makes is the MD5 of the Call-ID.
 */
function counterparts(callId: string): Key[] {
  return [`h323 ${callId.slice(0, 32)}`, `h323 ${createHash('md5').update(callId).digest('hex')}`];
}

const valuesOf = (keys: Key[], kind: 'h323' | 'sip'): string[] =>
  keys.filter((key) => key.startsWith(kind)).map((key) => key.slice(kind.length + 1));

/** In the order in which they began. */
export function groupCalls(entries: readonly Entry[]): CapturedCall[] {
  const keys = new Keys();
  return groupKeyed(entries.map((entry) => ({ time: entry.time, key: keys.of(entry), entry })));
}

/** A message in whatever form, with what `Keys` said of it. */
interface Keyed<Message> {
  readonly time: number;
  readonly key: Key;
  readonly entry: Message;
}

/** Sorts `keyed` in place. */
export function groupKeyed<Message>(keyed: Keyed<Message>[]): CapturedCall<Message>[] {
  const families = new Map<Key, Key[]>();
  for (const { key } of keyed.sort((a, b) => a.time - b.time)) if (!families.has(key)) families.set(key, [key]);
  for (const callId of valuesOf([...families.keys()], 'sip')) {
    for (const counterpart of counterparts(callId)) {
      const [own, other] = [families.get(`sip ${callId}`), families.get(counterpart)];
      if (!own || !other || own === other) continue;
      other.push(...own);
      for (const key of own) families.set(key, other);
    }
  }
  const calls = new Map<Key[], CapturedCall<Message>>();
  for (const { entry, key } of keyed) {
    const family = families.get(key) ?? [];
    const call = calls.get(family) ?? {
      callIdentifiers: valuesOf(family, 'h323'),
      sipCallIds: valuesOf(family, 'sip'),
      entries: [],
    };
    call.entries.push(entry);
    calls.set(family, call);
  }
  return [...calls.values()];
}
