import { ownCause, type Cause } from '../../../cause/cause.js';
import { sameAddress, type Address } from '../../../net/address.js';
import type { Timer } from '../../../net/clock.js';
import { readAliases, writeAliases } from '../../h225/aliases.js';
import { readAddress, writeAddress } from '../../h225/message.js';
import { aliasesFor } from '../../h225/party.js';
import { GATEWAY } from '../../h225/setup.js';
import { Authenticator } from '../../h235/authenticator.js';
import { flag } from '../../h245/pdu.js';
import type { ZonePeer } from '../../settings.js';
import { AnnouncedCalls } from './announced-calls.js';
import type { RasUser } from '../channel.js';
import type { RasContext } from './context.js';
import { readLocation, type RasCall, type LegObserver, type Location, type Locator } from '../locator.js';
import type { Ras } from '../message.js';
import { explainReject, rejectCause } from '../reject.js';

const REJECT_REASONS = {
  noRoute: 'noRouteToDestination',
  tooFewDigits: 'incompleteAddress',
  congestion: 'resourceUnavailable',
} as const;
const HOP_COUNT = 8;

/** A gatekeeper that we do not register with: we ask it where a number is, and it asks us (H.323, 7.2.3). */
export class Neighbour implements RasUser, Locator {
  readonly name: string;
  readonly authenticator: Authenticator | undefined;
  /** Kept if its requests are signed, so that the password covers its calls too. */
  readonly announced: AnnouncedCalls | undefined;

  constructor(
    private readonly context: RasContext,
    public peer: ZonePeer,
  ) {
    this.name = peer.name;
    this.authenticator = peer.credentials && new Authenticator(peer.credentials, context.clock);
    if (this.authenticator) this.authenticator.peerId = peer.zone.id;
    this.announced = this.authenticator?.signsMessages ? new AnnouncedCalls(context.clock) : undefined;
  }

  isAt(host: string): boolean {
    return this.addresses.some((address) => address.host === host);
  }

  fit(source: Address): number {
    return this.addresses.some((address) => sameAddress(address, source)) ? 2 : Number(this.isAt(source.host));
  }

  claims({ type }: Ras): boolean {
    return type === 'locationRequest';
  }

  locate(facts: RasCall, done: (result: Location | Cause) => void): LegObserver {
    const { peer } = this;
    const { channel } = this.context;
    const remaining = this.addresses;
    let request: Timer | undefined;
    const askNext = (): void => {
      const to = remaining.shift();
      if (!to) {
        done(ownCause('rasTimeout'));
        return;
      }
      const value = {
        destinationInfo: aliasesFor(facts.called) ?? [],
        replyAddress: writeAddress(channel.addressFor(to.host)),
        // Gatekeepers tell their neighbours apart by this.
        sourceInfo: peer.zone.aliases.flatMap((user) => writeAliases({ user })),
        sourceEndpointInfo: aliasesFor(facts.calling),
        canMapAlias: true,
        gatekeeperIdentifier: peer.zone.id,
        hopCount: HOP_COUNT,
        callIdentifier: { guid: facts.guid },
        bandWidth: facts.bandwidth,
        canMapSrcAlias: false,
      };
      request = channel.request(this, to, { type: 'locationRequest', value }, (reply, refusal) => {
        if (reply?.type === 'locationConfirm' || reply?.type === 'locationReject') {
          done(this.read(reply, to, facts));
          return;
        }
        facts.log.warn({ peer: peer.name, problem: refusal }, 'no answer to our location request');
        askNext();
      });
    };
    if (facts.remote) done({ targets: [{ address: facts.remote }] });
    else askNext();
    return ({ type }) => {
      if (type === 'ended') request?.cancel();
    };
  }

  requested({ type, value }: Ras, reply: (message: Ras, to?: Address) => void): boolean {
    if (type !== 'locationRequest') return false;
    const { context, peer } = this;
    const { requestSeqNum, destinationInfo } = value;
    const asked = readAddress(value.replyAddress);
    // A reply to any other address would make us a reflector.
    const to = asked && (this.isAt(asked.host) || peer.owns(asked.host)) ? asked : undefined;
    const called = readAliases(destinationInfo);
    const verdict = context.serves(peer, called);
    const { host } = to ?? peer.address;
    if (verdict === 'yes') {
      this.announced?.add(called.user.replace('+', ''), value.callIdentifier?.guid);
      const callSignalAddress = writeAddress(context.channel.advertise(context.signalling, host));
      const rasAddress = writeAddress(context.channel.addressFor(host));
      reply(
        { type: 'locationConfirm', value: { requestSeqNum, callSignalAddress, rasAddress, destinationType: GATEWAY } },
        to,
      );
    } else reply({ type: 'locationReject', value: { requestSeqNum, rejectReason: flag(REJECT_REASONS[verdict]) } }, to);
    return true;
  }

  private get addresses(): Address[] {
    return [...this.peer.targets, ...this.peer.zone.alternates];
  }

  private read(
    reply: Extract<Ras, { type: 'locationConfirm' | 'locationReject' }>,
    from: Address,
    { log }: RasCall,
  ): Location | Cause {
    const { peer, context, authenticator } = this;
    if (reply.type === 'locationReject') {
      const { rejectReason } = reply.value;
      log.info(
        {
          peer: peer.name,
          reason: rejectReason.type,
          problem: explainReject(rejectReason, authenticator !== undefined),
        },
        'location refused',
      );
      return rejectCause(rejectReason, peer.zone.rejectCauses);
    }
    const location = readLocation(reply.value, (address) => context.mayContact(address, from));
    return {
      ...location,
      targets: location.targets.map((target) =>
        this.isAt(target.address.host) ? { ...target, authenticator } : target,
      ),
    };
  }
}
