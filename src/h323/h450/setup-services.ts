// What H.450 and tunnelled signalling add to a Setup.
import type { Operation } from '../../../asn1/h450/index.js';
import type { CallRequest } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { TunnelledSignalling } from '../../call/tunnelled-signalling.js';
import type { SignallingMessage } from '../h225/message.js';
import { readTunnelled } from '../h225/tunnelled.js';
import type { H323Peer } from '../settings.js';
import { legInformation2, readLegInformation2 } from './diversion.js';
import { argumentOf, mayPass, PassedApdus, type Received } from './envelopes.js';
import type { Identities } from './identities.js';
import { nameOperation, withName } from './parties.js';
import { transferSetup } from './transfer.js';

export function tunnelledSignallingIn(
  message: SignallingMessage,
  native: PassedApdus | undefined,
  peer: H323Peer,
): TunnelledSignalling | undefined {
  const tunnelled = peer.tunnelledSignalling ? readTunnelled(message) : undefined;
  return (tunnelled ?? native) && { tunnelled, native };
}

export function withSetupServices(
  request: CallRequest,
  message: SignallingMessage,
  all: readonly Received[],
  peer: H323Peer,
  identities: Identities,
): CallRequest {
  const passed = all.filter(mayPass);
  const tunnelledSignalling = tunnelledSignallingIn(
    message,
    peer.h450 && passed.length > 0 ? new PassedApdus(passed) : undefined,
    peer,
  );
  if (all.length === 0 && !tunnelledSignalling) return request;
  const { calling, called, diversions } = request;
  const name = argumentOf(all, 'callingName')?.name;
  const diverted = argumentOf(all, 'divertingLegInformation2');
  const consultation = identities.own(argumentOf(all, 'callTransferSetup')?.callIdentity.trim() ?? '');
  // Four digits are easily guessed, so another peer must know the number as well.
  const isMeant = consultation?.peer === peer.name || consultation?.user === called.user;
  if (isMeant) identities.remove(consultation);
  return {
    ...request,
    calling: name ? withName(calling, name) : calling,
    diversions: diverted ? readLegInformation2(diverted, diversions[0]?.by) : diversions,
    replaces: isMeant ? consultation.legId : undefined,
    tunnelledSignalling: isMeant ? undefined : tunnelledSignalling,
  };
}

export function setupOperations(request: CallRequest, { trusted }: H323Peer): Operation[] {
  return [
    ...transferSetup(request, trusted),
    ...legInformation2(request.diversions, trusted),
    ...nameOperation('callingName', request.calling, trusted),
  ];
}

/** ISUP and its kin hold their sender's number, whatever its restriction. */
export function tunnelledSignallingFor(
  { trusted }: H323Peer,
  sender: Party,
  tunnelledSignalling: TunnelledSignalling | undefined,
): TunnelledSignalling | undefined {
  return tunnelledSignalling && sender.restricted && !trusted
    ? { native: tunnelledSignalling.native }
    : tunnelledSignalling;
}
