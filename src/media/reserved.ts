// Media must not be sent to a port where it would be taken for signalling or for a command, from a host that is trusted.
import { isIP } from 'node:net';
import { canonicalHost, isLoopback, isUnspecified, type Address } from '../net/address.js';
import { isActive, type MediaDescription, type Stream } from './description.js';

/** Whether media must not go there. The host may be a name, or an address in any spelling. */
export type IsReserved = (address: Address) => boolean;

/** A socket that media must not reach. */
export interface ReservedPort {
  readonly port: number;
  /** Whether what is sent to this canonical IP address may reach it. */
  isAt(host: string): boolean;
}

interface Machine {
  isLocal(host: string): boolean;
  /** Behind a one-to-one NAT. */
  readonly publicHost?: string;
}

/** Multicast or broadcast, which a wildcard socket may receive too. */
export function isGroupAddress(host: string): boolean {
  return /^(?:2(?:2[4-9]|3\d)\.|255\.255\.255\.255$|ff[\da-f]{2}:)/.test(host);
}

/** One of the node's own sockets, as bound. */
export function ownPort({ host: bound, port }: Address, machine: Machine): ReservedPort {
  const isAt = (host: string): boolean =>
    host === bound ||
    (machine.publicHost !== undefined && host === canonicalHost(machine.publicHost)) ||
    (isUnspecified(bound) && (isLoopback(host) || isGroupAddress(host) || machine.isLocal(host)));
  return { port, isAt };
}

export function isAmong(reserved: readonly ReservedPort[], { host: given, port }: Address): boolean {
  return reserved.some((each) => {
    if (each.port !== port) return false;
    const host = canonicalHost(given.replace(/%.*/s, ''));
    // Whoever sends may resolve a name, or a spelling such as 127.1, to anything; and to it, 0.0.0.0 is its own machine.
    return !isIP(host) || isUnspecified(host) || each.isAt(host);
  });
}

/** The first reserved address that a description would have anything sent to. */
export function reservedIn(media: MediaDescription, isReserved: IsReserved): Address | undefined {
  for (const stream of media.streams) {
    const found = destinationsOf(stream, media).find(isReserved);
    if (found) return found;
  }
  return undefined;
}

/** The same description, but each stream with a reserved address has none and receives nothing, as on hold. */
export function withoutReserved(media: MediaDescription, isReserved: IsReserved): MediaDescription {
  const streams = media.streams.map((stream) => {
    if (!destinationsOf(stream, media).some(isReserved)) return stream;
    const held = { ...stream, address: undefined, rtcp: undefined, receives: false };
    return media.nativeAddresses?.removeFrom(held) ?? held;
  });
  return { ...media, streams };
}

function destinationsOf(stream: Stream, media: MediaDescription): Address[] {
  const { address, rtcp } = stream;
  const destinations = isActive(stream) ? (media.nativeAddresses?.of(stream, media) ?? []) : [];
  // Much equipment sends RTCP to the next port whatever it is told.
  if (address) destinations.push(address, { host: address.host, port: address.port + 1 });
  if (rtcp) destinations.push(rtcp);
  return destinations;
}
