import { ownCause } from '../../../cause/cause.js';
import { sameAddress, type Address } from '../../../net/address.js';
import { flag } from '../../h245/pdu.js';
import { encodeCause } from '../../q931/elements.js';
import type { Done } from '../channel.js';
import type { OwnRequest, Ras } from '../message.js';
import type { Contact, Grant } from './registration.js';

/** An admission in the journal, from its ARQ to the reply to its DRQ. */
export interface AdmissionEntry {
  readonly kind: 'admission';
  readonly peer: string;
  /** The registration under which it was asked for. */
  readonly gatekeeper: Address;
  readonly endpointId: string;
  /** The alternate that took this one call (H.323, 7.2.6). */
  readonly detour?: Contact;
  /** In hexadecimal. */
  readonly guid: string;
  readonly conference: string;
  readonly callReference: number;
  readonly answering: boolean;
}

interface RasRequester {
  ask(grant: Grant, request: OwnRequest, done: Done): void;
}

/** Ends an admission of an earlier run, under the registration that we have now. False if it must be tried again. */
export async function disengageLeftover(client: RasRequester, grant: Grant, entry: AdmissionEntry): Promise<boolean> {
  const isSameGatekeeper = sameAddress(grant.address, entry.gatekeeper);
  const to = isSameGatekeeper ? { ...grant, ...entry.detour } : grant;
  const disengage = (endpointIdentifier: string): Promise<Ras | undefined> => {
    const value = {
      endpointIdentifier,
      gatekeeperIdentifier: to.id,
      conferenceID: Buffer.from(entry.conference, 'hex'),
      callReferenceValue: entry.callReference,
      callIdentifier: { guid: Buffer.from(entry.guid, 'hex') },
      disengageReason: flag('normalDrop'),
      answeredCall: entry.answering,
      terminationCause: { type: 'releaseCompleteCauseIE' as const, value: encodeCause(ownCause('shutdown')) },
    };
    return new Promise((resolve) => client.ask(to, { type: 'disengageRequest', value }, resolve));
  };
  const reply = await disengage(grant.endpointId);
  if (!reply || (reply.type === 'disengageReject' && reply.value.rejectReason.type === 'notRegistered')) return false;
  // A gatekeeper that took us for a new endpoint has the call under the old one. GnuGk then confirms, but keeps the call.
  if (isSameGatekeeper && entry.endpointId !== grant.endpointId) await disengage(entry.endpointId);
  return true;
}
