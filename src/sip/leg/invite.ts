import { createHash } from 'node:crypto';
import { USUAL_HOPS, type CallRequest, type LegId } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { readDiversions, readVoicemail } from '../headers/diversion.js';
import { readTunnelled } from '../headers/tunnelled.js';
import type { SipRequest } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import { partyOfUri } from '../trunk/uri-party.js';

/** A registrar sends every request to the contact that we registered, and leaves the number in To. */
export function addresseeOf({ uri, to }: SipRequest, peer: SipPeer): Party {
  return partyOfUri(peer.register && uri.user === peer.user && to.uri.user !== '' ? to.uri : uri);
}

export function readInvite(
  invite: SipRequest,
  peer: SipPeer,
  calling: Party | undefined,
  replaces?: LegId,
): CallRequest {
  const diversions = readDiversions(invite);
  return {
    key: createHash('md5').update(invite.callId).digest(),
    called: addresseeOf(invite, peer),
    calling: calling ?? { user: '' },
    hops: invite.maxForwards ?? USUAL_HOPS,
    diversions: diversions.length > 0 ? diversions : readVoicemail(invite.uri),
    replaces,
    tunnelledSignalling: readTunnelled(invite, peer),
    secure: invite.uri.scheme === 'sips',
  };
}
