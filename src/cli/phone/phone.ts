import { randomBytes } from 'node:crypto';
import { logTo } from '../../base/log.js';
import { Call } from '../../call/call.js';
import { CallLog } from '../../call/call-log.js';
import { USUAL_HOPS, type CallerLeg, type CallRequest, type Dialling, type Leg } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Peer } from '../../call/peer.js';
import type { RouteSelector } from '../../call/route-selector.js';
import { onlyTo } from '../../call/route-selector.js';
import { printable } from '../../capture/text.js';
import { Location, ownCause, type Cause } from '../../cause/cause.js';
import { CauseMap } from '../../cause/cause-map.js';
import { H323Endpoint } from '../../h323/endpoint.js';
import { H323_DEFAULTS, H323_TRAITS, type H323Peer, type H323Switches } from '../../h323/settings.js';
import { isUnspecified, type Address } from '../../net/address.js';
import type { Timer } from '../../net/clock.js';
import type { Environment } from '../../server.js';
import { SipEndpoint } from '../../sip/endpoint.js';
import { SIP_DEFAULTS, SIP_TRAITS, type SipPeer, type SipSwitches } from '../../sip/settings.js';
import type { Law } from './g711.js';
import { ToneLeg } from './tone-leg.js';
import { ToneStream } from './tone-stream.js';

export interface PhoneOptions {
  readonly protocol: Peer['protocol'];
  readonly listen: Address;
  readonly laws: readonly Law[];
  readonly hertz: number;
  readonly h323?: Partial<H323Switches>;
  readonly sip?: Partial<SipSwitches>;
  readonly say: (text: string) => void;
  /** A call that the phone answered is over. */
  answeredCallEnded?(heard: boolean): void;
}

const RING_MS = 300;
const HANG_UP: Cause = { value: 16, location: Location.User, origin: 'node' };

/** A test endpoint for either protocol. It stands on the node's own legs, with a tone where the far leg would be. */
export class Phone {
  address: Address;
  private readonly h323: H323Endpoint;
  private readonly sip: SipEndpoint;
  private readonly calls = new Set<Call>();

  constructor(
    private readonly options: PhoneOptions,
    private readonly environment: Environment,
  ) {
    const common = {
      ...environment,
      log: logTo(environment.log),
      listen: options.listen,
      incoming: (leg: CallerLeg, peer: Peer) => void this.answer(leg, peer),
    };
    this.address = options.listen;
    this.h323 = new H323Endpoint({ ...common, identify: ({ source }) => this.h323Peer(source) });
    this.sip = new SipEndpoint({
      ...common,
      ownerOf: (source) => this.sipPeer(source),
      identify: ({ source }) => this.sipPeer(source),
    });
  }

  async listen(): Promise<this> {
    this.address = await this[this.options.protocol].listen();
    return this;
  }

  /** Hangs up `seconds` after the answer. Resolves with whether the call was answered and audio came back. */
  async call(address: Address, called: Party, calling: Party, seconds: number): Promise<boolean> {
    const { clock, log } = this.environment;
    const { protocol, say } = this.options;
    const tone = await this.toneLeg(address.host);
    const request: CallRequest = { key: randomBytes(16), called, calling, hops: USUAL_HOPS, diversions: [] };
    let hangUp: Timer | undefined;
    const caller: CallerLeg = {
      request,
      log: new CallLog(logTo(log), 'phone', protocol),
      attach: (listener) => (tone.listener = listener),
      openOffer: () => tone.offer(),
      negotiate: (step) => tone.negotiate(step),
      send: (signal) => tone.send(signal),
      release: (cause) => tone.release(cause),
      progress: ({ stage, inBand }) => say(inBand ? `${stage}, with early media` : stage),
      answer: (party) => {
        say(party ? `answered by ${describe(party)}` : 'answered');
        hangUp = clock.after(seconds * 1000, () => call.release(HANG_UP));
      },
      canRedirect: () => false,
      redirect: () => undefined,
    };
    const call = this.bridge(caller, (dialling) =>
      protocol === 'h323'
        ? this.h323.dial(this.h323Peer(address), dialling)
        : this.sip.dial(this.sipPeer(address), dialling),
    );
    await tone.ended;
    hangUp?.cancel();
    return hangUp !== undefined && tone.stream.received > 0;
  }

  async close(): Promise<void> {
    for (const call of [...this.calls]) call.release(HANG_UP);
    await Promise.all([this.h323.close(), this.sip.close()]);
  }

  private async answer(leg: CallerLeg, peer: Peer): Promise<void> {
    const { options } = this;
    options.say(`call from ${describe(leg.request.calling)} to ${describe(leg.request.called)}`);
    // The caller may hang up while the RTP port opens, before there is a Call to hear it.
    const early: { cause?: Cause } = {};
    leg.attach({ negotiate: () => undefined, send: () => undefined, release: (cause) => (early.cause = cause) });
    const tone = await this.toneLeg(peer.address.host);
    let ringing: Timer | undefined;
    if (early.cause) tone.release(early.cause);
    else {
      this.bridge(leg, ({ listener, offer }) => {
        tone.listener = listener;
        listener.progress({ stage: 'ringing', inBand: false });
        ringing = this.environment.clock.after(RING_MS, () => {
          tone.negotiate(offer ? { type: 'offer', media: offer } : { type: 'request' });
          listener.answer();
        });
        return tone;
      });
    }
    await tone.ended;
    ringing?.cancel();
    options.answeredCallEnded?.(tone.stream.received > 0);
  }

  private bridge(caller: CallerLeg, dial: (dialling: Dialling) => Leg): Call {
    const peer = this.sipPeer(this.address);
    const routeSelector: RouteSelector = {
      ...onlyTo(peer, { peer, address: undefined, request: caller.request, dial }),
      redirect: (_to, _reason, response) => response ?? ownCause('notForwarded'),
    };
    const call = new Call(caller, undefined, routeSelector, {
      clock: this.environment.clock,
      ended: (ended) => this.calls.delete(ended),
    });
    this.calls.add(call);
    call.start(caller);
    return call;
  }

  private async toneLeg(remoteHost: string): Promise<ToneLeg> {
    const { network, clock } = this.environment;
    const { listen, hertz, laws, say } = this.options;
    const host = isUnspecified(listen.host) ? network.sourceFor(await network.resolve(remoteHost)) : listen.host;
    return new ToneLeg(await ToneStream.open(network, clock, host, hertz), laws, say);
  }

  private h323Peer(address: Address): H323Peer {
    return {
      ...H323_DEFAULTS,
      t38: false,
      ...this.options.h323,
      ...anyone(address),
      protocol: 'h323',
      traits: H323_TRAITS,
    };
  }

  private sipPeer(address: Address): SipPeer {
    return {
      ...SIP_DEFAULTS,
      dtmf: 'info',
      ...this.options.sip,
      ...anyone(address),
      protocol: 'sip',
      traits: SIP_TRAITS,
    };
  }
}

function anyone(address: Address): Omit<Peer, 'protocol' | 'traits' | 'transport'> {
  const owns = (host: string): boolean => host === address.host;
  return {
    name: address.host,
    address,
    owns,
    causes: new CauseMap(),
    trusted: false,
    redirect: 'none',
    forwards: 'follow',
  };
}

function describe({ user, name, restricted }: Party): string {
  return (
    [name && JSON.stringify(name), printable(user)].filter(Boolean).join(' ') || (restricted ? 'anonymous' : 'unknown')
  );
}
