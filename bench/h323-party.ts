import { randomUUID } from 'node:crypto';
import { MultimediaSystemControlMessage } from '../asn1/h245/index.js';
import { Location } from '../src/cause/cause.js';
import { CallWriter } from '../src/h323/h225/call-writer.js';
import { bodyOf, commonFields, readUserInformation, writeAddress } from '../src/h323/h225/message.js';
import { readCause } from '../src/h323/h225/release.js';
import { flag, type Pdu, type Request, type Response } from '../src/h323/h245/pdu.js';
import { decodeQ931, MessageType } from '../src/h323/q931/message.js';
import { frame, TpktReader } from '../src/h323/q931/tpkt.js';
import type { Address } from '../src/net/address.js';
import type { Connection, ConnectionListener } from '../src/net/network.js';
import { FORWARDED_NUMBER, type Party, type PartyListener } from './party.js';
import { recorded, RECORDED_CHANNELS, type CallIds, type RecordedName } from './recording.js';

export interface H323Wire {
  readonly own: Address;
  /** For a gateway that starts no H.245 after fast start, so that its calls are no lighter than the node's. */
  readonly opensH245: boolean;
  connect(): Connection;
}

const FROM_CALLEE = 0x8000;
const USER_BUSY = 17;
const CAUSES: Record<number, string> = { 16: 'normal', [USER_BUSY]: 'busy' };
const REOPENED_CHANNEL = 2001;

const mediaAddress = (tsapIdentifier: number) =>
  ({
    type: 'unicastAddress',
    value: { type: 'iPAddress', value: { network: Buffer.of(127, 0, 0, 2), tsapIdentifier } },
  }) as const;
const MEDIA = { sessionID: 1, mediaChannel: mediaAddress(5000), mediaControlChannel: mediaAddress(5001) };

/** An H.323 endpoint with fast start and tunnelled H.245, for one call. */
export class H323Party implements Party, ConnectionListener {
  private connection: Connection | undefined;
  private readonly reader = new TpktReader();
  private ids: CallIds;
  private connectPassed = false;
  private hasChannels = false;
  private sentCapabilities = false;
  /** Of the capabilities and of master/slave determination. */
  private acksDue = 2;
  private paused = false;

  constructor(
    name: string,
    private readonly wire: H323Wire,
    private readonly listener: PartyListener,
  ) {
    this.ids = { name, callReference: 1, guid: Buffer.from(randomUUID().replaceAll('-', ''), 'hex') };
  }

  get isUp(): boolean {
    return this.connectPassed && this.hasChannels && this.acksDue <= 0 && !this.paused;
  }

  get isClear(): boolean {
    return !this.connection;
  }

  dial(): void {
    this.use(this.wire.connect());
    this.send('setup');
  }

  use(connection: Connection): void {
    this.connection = connection;
    connection.attach(this);
  }

  ring(): void {
    this.send('callProceeding', 'alerting');
  }

  answer(): void {
    this.send('connect');
    this.onConnect();
  }

  refuseAsBusy(): void {
    this.writer.releaseComplete({ value: USER_BUSY, location: Location.User, origin: 'h323' });
    this.close();
  }

  forward(): void {
    this.writer.facility({
      reason: flag('callForwarded'),
      alternativeAddress: writeAddress(this.wire.own),
      alternativeAliasAddress: [{ type: 'dialedDigits', value: FORWARDED_NUMBER }],
    });
    this.close();
  }

  hangUp(): void {
    this.send('releaseComplete');
    this.close();
  }

  close(): void {
    this.connection?.close();
    this.connection = undefined;
  }

  data(bytes: Buffer): void {
    for (const packet of this.reader.push(bytes)) if (this.connection) this.receive(packet);
    this.listener.changed();
  }

  closed(error?: Error): void {
    this.close();
    this.listener.released(this, error?.message ?? 'a closed connection');
  }

  private receive(packet: Buffer): void {
    const message = readUserInformation(decodeQ931(packet));
    if (commonFields(message).fastStart) this.hasChannels = true;
    switch (message.type) {
      case MessageType.Setup: {
        const guid = bodyOf(message, 'setup')?.callIdentifier?.guid ?? this.ids.guid;
        this.ids = { name: this.ids.name, callReference: message.callReference | FROM_CALLEE, guid };
        this.listener.called();
        break;
      }
      case MessageType.Alerting:
        this.listener.rang();
        break;
      case MessageType.Connect:
        this.listener.answered();
        this.onConnect();
        break;
      case MessageType.ReleaseComplete: {
        const cause = readCause(message)?.value ?? 16;
        this.close();
        this.listener.released(this, CAUSES[cause] ?? `cause ${cause}`);
      }
    }
    for (const bytes of message.information?.['h323-uu-pdu'].h245Control ?? []) {
      const pdu = MultimediaSystemControlMessage.decode(bytes);
      if (pdu.type === 'request') this.onRequest(pdu.value);
      else if (pdu.type === 'response') this.onResponse(pdu.value);
    }
  }

  private onConnect(): void {
    this.connectPassed = true;
    if (this.wire.opensH245) this.openH245();
  }

  private openH245(...after: RecordedName[]): void {
    this.sentCapabilities = true;
    this.send('capabilities', 'masterSlave', ...after);
  }

  private onRequest({ type, value }: Request): void {
    switch (type) {
      case 'terminalCapabilitySet':
        if (!this.sentCapabilities) return this.openH245('capabilitiesAck');
        this.respond({ type: 'terminalCapabilitySetAck', value: { sequenceNumber: value.sequenceNumber } });
        if (!value.capabilityTable) this.pause();
        else if (this.paused) this.resume();
        break;
      case 'masterSlaveDetermination':
        this.send('masterSlaveAck');
        break;
      case 'openLogicalChannel':
        this.respond({
          type: 'openLogicalChannelAck',
          value: {
            forwardLogicalChannelNumber: value.forwardLogicalChannelNumber,
            forwardMultiplexAckParameters: { type: 'h2250LogicalChannelAckParameters', value: MEDIA },
          },
        });
        break;
      case 'closeLogicalChannel':
        this.respond({
          type: 'closeLogicalChannelAck',
          value: { forwardLogicalChannelNumber: value.forwardLogicalChannelNumber },
        });
        break;
      case 'roundTripDelayRequest':
        this.respond({ type: 'roundTripDelayResponse', value });
    }
  }

  private onResponse({ type }: Response): void {
    if (type === 'terminalCapabilitySetAck' || type === 'masterSlaveDeterminationAck') this.acksDue--;
    if (type === 'openLogicalChannelAck') this.paused = false;
  }

  private pause(): void {
    const { forwardLogicalChannelNumber } = RECORDED_CHANNELS[this.isCallee ? 'callee' : 'caller'];
    this.paused = true;
    this.request({ type: 'closeLogicalChannel', value: { forwardLogicalChannelNumber, source: flag('user') } });
  }

  private resume(): void {
    this.request({
      type: 'openLogicalChannel',
      value: { ...RECORDED_CHANNELS.caller, forwardLogicalChannelNumber: REOPENED_CHANNEL },
    });
  }

  private get isCallee(): boolean {
    return this.ids.callReference >= FROM_CALLEE;
  }

  /** For what the recording lacks. */
  private get writer(): CallWriter {
    const out = { send: (message: Buffer) => this.connection?.send(frame(message)) };
    return new CallWriter(out, this.ids.callReference & ~FROM_CALLEE, this.isCallee, this.ids.guid, {
      tunnelling: true,
    });
  }

  private request(value: Request): void {
    this.tunnel({ type: 'request', value });
  }

  private respond(value: Response): void {
    this.tunnel({ type: 'response', value });
  }

  private tunnel(pdu: Pdu): void {
    this.writer.facility(undefined, { h245Control: [MultimediaSystemControlMessage.encode(pdu)] });
  }

  private send(...names: RecordedName[]): void {
    this.connection?.send(Buffer.concat(names.map((name) => recorded(name, this.ids))));
  }
}
