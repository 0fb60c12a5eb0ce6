import { NO_LEG, type Dialling, type Leg } from '../call/leg.js';
import { disclosed } from '../call/party.js';
import type { Cause } from '../cause/cause.js';
import type { Format } from '../media/description.js';
import type { MwiAttempt } from '../mwi/mwi.js';
import type { Address } from '../net/address.js';
import { plainName, readAliases } from './h225/aliases.js';
import { newGuid, type Admitted } from './h225/setup.js';
import { TokenGuard } from './h235/token-guard.js';
import { H323CalleeLeg } from './leg/callee-leg.js';
import type { LegContext, SharedContext } from './leg/leg-context.js';
import { LocatedLeg, type ReachedLeg } from './leg/located-leg.js';
import { NOT_IMPLEMENTED } from './mwi/operations.js';
import { OutgoingService } from './mwi/outgoing.js';
import { bandwidthOf, audioFormats, withinBandwidth } from './ras/bandwidth.js';
import type { Location, Locator, CallSignalTarget } from './ras/locator.js';
import { H323_TRAITS, type H323Peer } from './settings.js';
import type { SignallingChannel } from './transport/signalling-channel.js';

export interface DiallerHost {
  readonly shared: SharedContext;
  /** With a name, over TLS. */
  connect(address: Address, tlsName?: string): SignallingChannel;
  /** For a peer that is a gatekeeper. */
  locatorOf(peer: H323Peer): Locator | undefined;
  guardOf(peer: H323Peer): TokenGuard | undefined;
}

const MAX_CALL_REFERENCE = 0x7fff;

/** Makes the leg on a new connection. */
type Begin = (context: LegContext, dialling: Dialling, admitted: Admitted) => ReachedLeg;

const beginCall: Begin = (context, dialling, admitted) => {
  const { offer } = dialling;
  const leg = new H323CalleeLeg(context, dialling, admitted);
  if (offer) leg.guard(() => leg.negotiate({ type: 'offer', media: offer }));
  return leg;
};

/** Starts outgoing H.323 calls: straight to a peer's address, or wherever its gatekeeper says. */
export class Dialler {
  private callReference = 0;

  constructor(private readonly host: DiallerHost) {}

  dial(peer: H323Peer, dialling: Dialling): Leg {
    return this.reach(peer, dialling, beginCall);
  }

  /** On a call-independent connection, which needs no bandwidth. */
  deliver(peer: H323Peer, dialling: Dialling, mwiAttempt: MwiAttempt): Leg {
    if (peer.h450) return this.reach(peer, dialling, (...parts) => new OutgoingService(...parts, mwiAttempt), 0);
    dialling.listener.release({ ...NOT_IMPLEMENTED, origin: 'node' });
    return NO_LEG;
  }

  private reach(peer: H323Peer, dialling: Dialling, begin: Begin, bandwidth?: number): Leg {
    const { host } = this;
    const { log, request, attempt, offer, target: given } = dialling;
    // A gatekeeper that sees two legs with one identifier takes them for one call.
    const guid = attempt === 1 && !log.isCallerOf(H323_TRAITS.idField) ? request.key : newGuid();
    const callReference = (this.callReference = (this.callReference % MAX_CALL_REFERENCE) + 1);
    log.tagCallee(H323_TRAITS.idField, guid.toString('hex'));

    const formats = (): Format[] | undefined => offer && audioFormats(offer);
    const open = (target: CallSignalTarget, location: Location, listener = dialling.listener): ReachedLeg => {
      const { authenticator } = target;
      // A forward's target is not the peer, and must not get a hash of the peer's password.
      const isPeer = !peer.zone && !peer.isUnknownHost;
      const tlsName =
        peer.transport === 'tls'
          ? ((isPeer ? peer.tlsName : undefined) ?? given?.name ?? target.address.host)
          : undefined;
      const context: LegContext = {
        peer: location.bandwidth === undefined ? peer : withinBandwidth(peer, location.bandwidth, formats()),
        log,
        channel: host.connect(target.address, tlsName),
        callReference,
        guid,
        tokenGuard: authenticator ? new TokenGuard(authenticator, true) : isPeer ? host.guardOf(peer) : undefined,
        ...host.shared,
      };
      return begin(context, { ...dialling, listener }, admitted(target, location));
    };

    const locator = host.locatorOf(peer);
    if (!locator) return open(given ?? peer, { targets: [] });
    const leg = new LocatedLeg(peer.causes, dialling, open, (location) => barOnMapping(location, dialling));
    const { called, calling } = request;
    leg.start(locator, {
      log,
      guid,
      conference: guid,
      callReference,
      called,
      calling: disclosed(calling, peer.trusted),
      bandwidth: bandwidth ?? bandwidthOf(formats(), peer),
      remote: given?.address,
    });
    return leg;
  }
}

/** A gatekeeper may give any aliases for the Setup, and the callee may go by any of them. */
function barOnMapping(
  { aliases = [], extraAliases = [], remoteExtension }: Location,
  dialling: Dialling,
): Cause | undefined {
  for (const alias of [...aliases, ...extraAliases, ...(remoteExtension ? [remoteExtension] : [])]) {
    const party = plainName(alias) ?? readAliases([alias]);
    const bar = alias.type === 'transportID' ? undefined : dialling.barOnMapping?.(party);
    if (!bar) continue;
    dialling.log.info({ called: party.user }, 'the gatekeeper maps the call to a barred number');
    return bar;
  }
  return undefined;
}

function admitted(
  { tokens }: CallSignalTarget,
  { aliases, extraAliases, remoteExtension, endpointId }: Location,
): Admitted {
  return {
    destinationAddress: aliases,
    destExtraCallInfo: extraAliases,
    remoteExtensionAddress: remoteExtension,
    endpointIdentifier: endpointId,
    ...tokens,
  };
}
