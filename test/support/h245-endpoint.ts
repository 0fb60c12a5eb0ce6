export const flag = (type) => ({ type, value: null });
export const request = (type, value) => ({ type: 'request', value: { type, value } });
export const response = (type, value) => ({ type: 'response', value: { type, value } });
export const command = (type, value) => ({ type: 'command', value: { type, value } });
export const indication = (type, value) => ({ type: 'indication', value: { type, value } });

export const mediaAddress = (host, port) => ({
  type: 'unicastAddress',
  value: { type: 'iPAddress', value: { network: Buffer.from(host.split('.').map(Number)), tsapIdentifier: port } },
});
export const addressText = (wire) => wire && `${wire.value.value.network.join('.')}:${wire.value.value.tsapIdentifier}`;

const parameter = (id, type, value) => ({
  parameterIdentifier: { type: 'standard', value: id },
  parameterValue: { type, value },
});
const generic = (oid, maxBitRate, collapsing) => ({
  type: 'genericAudioCapability',
  value: { capabilityIdentifier: { type: 'standard', value: oid }, maxBitRate, collapsing },
});

export const FAX = {
  t38FaxProtocol: flag('udp'),
  t38FaxProfile: {
    fillBitRemoval: false,
    transcodingJBIG: false,
    transcodingMMR: false,
    version: 0,
    t38FaxRateManagement: flag('transferredTCF'),
    t38FaxUdpOptions: { t38FaxMaxBuffer: 200, t38FaxMaxDatagram: 72, t38FaxUdpEC: flag('t38UDPRedundancy') },
  },
};

/** By the name that tests use: the RTP name, the static payload type, and the capability. */
export const FORMS = {
  PCMA: ['PCMA', 8, { type: 'g711Alaw64k', value: 30 }],
  PCMU: ['PCMU', 0, { type: 'g711Ulaw64k', value: 30 }],
  G722: ['G722', 9, { type: 'g722-64k', value: 30 }],
  G723: ['G723', 4, { type: 'g7231', value: { 'maxAl-sduAudioFrames': 1, silenceSuppression: true } }],
  G728: ['G728', 15, { type: 'g728', value: 8 }],
  G729: ['G729', 18, { type: 'g729', value: 2 }],
  G729A: ['G729', 18, { type: 'g729AnnexA', value: 2 }],
  G729B: ['G729', 18, { type: 'g729wAnnexB', value: 2 }],
  G729AB: ['G729', 18, { type: 'g729AnnexAwAnnexB', value: 2 }],
  GSM: ['GSM', 3, { type: 'gsmFullRate', value: { audioUnitSize: 33, comfortNoise: false, scrambled: false } }],
  'G726-32': ['G726-32', undefined, generic('0.0.7.726.1.0', 320)],
  G7221: ['G7221', undefined, generic('0.0.7.7221.1.0', 32000, [parameter(1, 'unsignedMin', 1)])],
  'AMR-WB': [
    'AMR-WB',
    undefined,
    generic('0.0.7.7222.1.0', 239, [parameter(0, 'unsignedMin', 1), parameter(2, 'logical', null)]),
  ],
  iLBC: [
    'iLBC',
    undefined,
    generic('0.0.8.245.1.1.11', 134, [parameter(0, 'unsignedMin', 1), parameter(1, 'unsignedMax', 30)]),
  ],
  t38: ['t38', undefined, { application: { type: 't38fax', value: FAX }, maxBitRate: 144 }],
};

const identity = (capability) =>
  capability.application?.type ?? capability.value?.capabilityIdentifier?.value ?? capability.type;
/** The test's name for an AudioCapability or a DataApplicationCapability. */
export const formOf = (capability) =>
  Object.keys(FORMS).find((name) => identity(FORMS[name][2]) === identity(capability));
const rtpName = (form) => FORMS[form][0];

/**
 * The H.245 of a scripted endpoint, by the book. Options: host, codecs (names in FORMS, best first), frames (G.711),
 * events (its RFC 4733 type), t38, userInput, terminalType, dynamicType (on what it sends), rtpPort, manual,
 * freshPorts (as H323Plus, it moves to a new port when it is paused).
 */
export class H245Endpoint {
  /** Every message that came, as `{ type, value }` of its inner choice. */
  received = [];
  /** Channels: `{ number, form, payloadType }`; ours has `to` once it is acked, the peer's has `at`. */
  outgoing;
  incoming;
  /** We sent, or were sent, an empty capability set. */
  pausing = false;
  paused = false;
  fax = false;
  #heard = 0;
  #sequence = 0;
  #channels = 100;
  #refused = [];

  constructor(options, send) {
    this.options = {
      codecs: ['PCMA', 'PCMU'],
      userInput: ['basicString', 'dtmf'],
      terminalType: 50,
      dynamicType: 97,
      rtpPort: 5000,
      ...options,
    };
    this.send = send;
  }

  get sending() {
    const { form, payloadType, to } = this.outgoing ?? {};
    return to && { codec: rtpName(form), payloadType, address: to };
  }

  get receiving() {
    const { form, payloadType, at } = this.incoming ?? {};
    return at ? [{ codec: rtpName(form), payloadType, address: at }] : [];
  }

  heard() {
    return this.received.slice(this.#heard, (this.#heard = this.received.length)).map(({ type }) => type);
  }

  last(type) {
    return this.received.findLast((message) => message.type === type)?.value;
  }

  start() {
    if (this.#sequence > 0) return;
    this.sendCapabilities();
    this.#determine();
  }

  /** Third-party pause: an empty set, and our own channel closed. */
  pause() {
    this.pausing = true;
    this.send(
      request('terminalCapabilitySet', { sequenceNumber: ++this.#sequence % 256, protocolIdentifier: '0.0.8.245.0.7' }),
    );
    this.closeChannel();
  }

  /** `change` is laid over the options: another rtpPort or other codecs stand for another party. */
  resume(change) {
    Object.assign(this.options, change);
    this.pausing = false;
    this.#refused = [];
    this.closeChannel();
    this.sendCapabilities();
    this.#determine();
  }

  /** Asks for `t38` or an audio form, and changes its own channel once that is granted. */
  requestMode(form) {
    const audio = FORMS[form][2];
    const mode =
      form === 't38'
        ? { type: 'dataMode', value: { application: audio.application, bitRate: 144 } }
        : { type: 'audioMode', value: flag(audio.type) };
    this.requested = form;
    this.send(request('requestMode', { sequenceNumber: 1, requestedModes: [[{ type: mode }]] }));
  }

  sendCapabilities() {
    const { codecs, events, t38, userInput } = this.options;
    const media = codecs.map((form) => ({ type: 'receiveAudioCapability', value: this.#capability(form) }));
    if (t38) media.push({ type: 'receiveAndTransmitDataApplicationCapability', value: FORMS.t38[2] });
    const others = userInput.map((name) => ({ type: 'receiveAndTransmitUserInputCapability', value: flag(name) }));
    if (events)
      others.push({
        type: 'receiveRTPAudioTelephonyEventCapability',
        value: { dynamicRTPPayloadType: events, audioTelephoneEvent: '0-16' },
      });
    const capabilityTable = [...media, ...others].map((capability, index) => ({
      capabilityTableEntryNumber: index + 1,
      capability,
    }));
    const simultaneousCapabilities = [
      media.map((_, index) => index + 1),
      ...others.map((_, index) => [media.length + index + 1]),
    ];
    const capabilityDescriptors = [{ capabilityDescriptorNumber: 0, simultaneousCapabilities }];
    this.acked = false;
    this.send(
      request('terminalCapabilitySet', {
        sequenceNumber: ++this.#sequence % 256,
        protocolIdentifier: '0.0.8.245.0.7',
        capabilityTable,
        capabilityDescriptors,
      }),
    );
  }

  openChannel(form) {
    this.outgoing = { number: ++this.#channels, form, payloadType: this.#payloadType(form) };
    this.send(request('openLogicalChannel', this.#channel(this.outgoing, 'forward', false)));
  }

  closeChannel() {
    if (this.outgoing)
      this.send(
        request('closeLogicalChannel', { forwardLogicalChannelNumber: this.outgoing.number, source: flag('user') }),
      );
    this.outgoing = undefined;
  }

  /** Fast start, as caller. */
  propose() {
    return this.options.codecs.flatMap((form) => {
      const channel = () => ({ number: ++this.#channels, form, payloadType: this.#payloadType(form) });
      return [this.#channel(channel(), 'reverse', true), this.#channel(channel(), 'forward', false)];
    });
  }

  replied(channels) {
    for (const channel of channels.map((wire) => this.#read(wire))) {
      if (channel.half === 'forward') this.outgoing ??= channel;
      else this.incoming ??= { ...channel, at: this.#own(channel.form) };
    }
  }

  /** Fast start, as callee: the first of our codecs that is proposed both ways. */
  accept(proposals) {
    const channels = proposals.map((wire) => this.#read(wire));
    const find = (half, form) => channels.find((channel) => channel.half === half && channel.form === form);
    const form = this.#forms().find((each) => find('forward', each) && find('reverse', each));
    if (!form) return undefined;
    this.incoming = { ...find('forward', form), at: this.#own(form) };
    this.outgoing = { ...find('reverse', form), number: ++this.#channels };
    return [this.#channel(this.outgoing, 'reverse', false), this.#channel(this.incoming, 'forward', true)];
  }

  receive({ value: message }) {
    this.received.push(message);
    if (this.options.manual) return;
    this.#handlers[message.type]?.(message.value);
    this.#openIfDue();
  }

  #handlers = {
    terminalCapabilitySet: ({ sequenceNumber, capabilityTable }) => {
      const resumed = this.paused && capabilityTable;
      this.send(response('terminalCapabilitySetAck', { sequenceNumber }));
      this.paused = !capabilityTable;
      this.remote = capabilityTable?.map(({ capability }) => formOf(capability.value)).filter(Boolean);
      this.#refused = [];
      if (this.paused) this.closeChannel();
      if (this.paused && this.options.freshPorts) this.options.rtpPort += 2;
      if (resumed && !this.pausing) this.sendCapabilities();
      this.start();
    },
    terminalCapabilitySetAck: ({ sequenceNumber }) => (this.acked ||= sequenceNumber === this.#sequence % 256),
    masterSlaveDetermination: ({ terminalType }) => this.#decide(this.options.terminalType > terminalType),
    masterSlaveDeterminationAck: ({ decision }) => this.determining && this.#decide(decision.type === 'master'),
    openLogicalChannel: (wire) => {
      const channel = this.#read(wire);
      const forwardLogicalChannelNumber = channel.number;
      const reject = (cause) =>
        this.send(response('openLogicalChannelReject', { forwardLogicalChannelNumber, cause: flag(cause) }));
      if (!this.#forms().includes(channel.form)) return reject('dataTypeNotSupported');
      const differs = this.outgoing && rtpName(this.outgoing.form) !== rtpName(channel.form);
      if (differs && this.master && !this.outgoing.to && channel.form !== 't38' && !this.fax)
        return reject('masterSlaveConflict');
      this.incoming = { ...channel, at: this.#own(channel.form) };
      const value = { sessionID: channel.session, ...this.#addresses(channel.form, true) };
      const forwardMultiplexAckParameters = { type: 'h2250LogicalChannelAckParameters', value };
      this.send(response('openLogicalChannelAck', { forwardLogicalChannelNumber, forwardMultiplexAckParameters }));
    },
    openLogicalChannelAck: ({ forwardLogicalChannelNumber, forwardMultiplexAckParameters }) => {
      if (this.outgoing?.number === forwardLogicalChannelNumber)
        this.outgoing.to = addressText(forwardMultiplexAckParameters.value.mediaChannel);
    },
    openLogicalChannelReject: ({ forwardLogicalChannelNumber }) => {
      if (this.outgoing?.number !== forwardLogicalChannelNumber) return;
      this.#refused.push(this.outgoing.form);
      this.fax &&= this.outgoing.form !== 't38';
      this.outgoing = undefined;
    },
    closeLogicalChannel: ({ forwardLogicalChannelNumber }) => {
      if (this.incoming?.number === forwardLogicalChannelNumber) this.incoming = undefined;
      this.send(response('closeLogicalChannelAck', { forwardLogicalChannelNumber }));
    },
    requestChannelClose: ({ forwardLogicalChannelNumber }) => {
      this.send(response('requestChannelCloseAck', { forwardLogicalChannelNumber }));
      if (this.outgoing?.number === forwardLogicalChannelNumber) this.closeChannel();
    },
    requestMode: ({ sequenceNumber, requestedModes: [[{ type: mode }]] }) => {
      const form = mode.type === 'dataMode' ? 't38' : (formOf(mode.value) ?? this.options.codecs[0]);
      if (!this.#forms().includes(form) || this.options.refusesModes) {
        return this.send(response('requestModeReject', { sequenceNumber, cause: flag('modeUnavailable') }));
      }
      this.send(response('requestModeAck', { sequenceNumber, response: flag('willTransmitMostPreferredMode') }));
      this.#switchTo(form);
    },
    requestModeAck: () => this.#switchTo(this.requested),
    roundTripDelayRequest: ({ sequenceNumber }) => this.send(response('roundTripDelayResponse', { sequenceNumber })),
  };

  #switchTo(form) {
    this.fax = form === 't38';
    if (this.outgoing?.form === form) return;
    this.closeChannel();
    if (!this.paused && !this.pausing) this.openChannel(form);
  }

  #openIfDue() {
    if (this.outgoing || this.pausing || !this.remote || !this.acked || this.master === undefined) return;
    const usable = this.#forms().filter((form) => this.remote.includes(form) && !this.#refused.includes(form));
    const audio = usable.filter((form) => form !== 't38');
    const onlyFax = this.remote.every((form) => form === 't38');
    const form =
      this.fax || onlyFax
        ? usable.find((each) => each === 't38')
        : (audio.find((each) => each === this.incoming?.form) ?? audio[0]);
    if (form) this.openChannel(form);
  }

  #determine() {
    this.master = undefined;
    this.determining = true;
    this.send(
      request('masterSlaveDetermination', { terminalType: this.options.terminalType, statusDeterminationNumber: 1234 }),
    );
  }

  #decide(master) {
    this.master = master;
    this.determining = false;
    this.send(response('masterSlaveDeterminationAck', { decision: flag(master ? 'slave' : 'master') }));
  }

  #forms() {
    return [...this.options.codecs, ...(this.options.t38 ? ['t38'] : [])];
  }

  #capability(form) {
    const capability = FORMS[form][2];
    return form.startsWith('PCM') && this.options.frames ? { ...capability, value: this.options.frames } : capability;
  }

  #payloadType(form) {
    return form === 't38' ? undefined : (FORMS[form][1] ?? this.options.dynamicType);
  }

  /** Fax has a port of its own, as on most gateways. */
  #port(form) {
    return this.options.rtpPort + (form === 't38' ? 1000 : 0);
  }

  #own(form) {
    return `${this.options.host}:${this.#port(form)}`;
  }

  #addresses(form, withMedia) {
    const { host } = this.options;
    return {
      mediaChannel: withMedia ? mediaAddress(host, this.#port(form)) : undefined,
      mediaControlChannel: mediaAddress(host, this.#port(form) + 1),
    };
  }

  #channel({ number, form, payloadType }, half, withMedia) {
    const dataType = { type: form === 't38' ? 'data' : 'audioData', value: this.#capability(form) };
    const value = {
      sessionID: form === 't38' ? 3 : 1,
      ...this.#addresses(form, withMedia),
      dynamicRTPPayloadType: payloadType >= 96 ? payloadType : undefined,
    };
    const parameters = { dataType, multiplexParameters: { type: 'h2250LogicalChannelParameters', value } };
    const none = { dataType: flag('nullData'), multiplexParameters: flag('none') };
    const reverse = half === 'reverse' ? parameters : undefined;
    return {
      forwardLogicalChannelNumber: number,
      forwardLogicalChannelParameters: reverse ? none : parameters,
      reverseLogicalChannelParameters: reverse,
    };
  }

  #read(wire) {
    const { dataType, multiplexParameters } =
      wire.reverseLogicalChannelParameters ?? wire.forwardLogicalChannelParameters;
    const { sessionID, mediaChannel, dynamicRTPPayloadType } = multiplexParameters.value;
    const form = formOf(dataType.value);
    const half = wire.reverseLogicalChannelParameters ? 'reverse' : 'forward';
    const payloadType = dynamicRTPPayloadType ?? FORMS[form]?.[1];
    return {
      number: wire.forwardLogicalChannelNumber,
      half,
      form,
      payloadType,
      session: sessionID,
      to: addressText(mediaChannel),
    };
  }
}
