// A scripted H.323 video room: the H.245 of H245Endpoint, with streams beside the voice.
import {
  addressText,
  command,
  flag,
  H245Endpoint,
  indication,
  mediaAddress,
  request,
  response,
} from './h245-endpoint.js';

const standard = (value) => ({ type: 'standard', value });
export const parameter = (id, type, value = null) => ({
  parameterIdentifier: standard(id),
  parameterValue: { type, value },
});
export const genericCapability = (oid, maxBitRate, ...parameters) => ({
  capabilityIdentifier: standard(oid),
  maxBitRate,
  collapsing: parameters.length > 0 ? parameters.map((each) => parameter(...each)) : undefined,
});
export const numbersOf = (parameters) =>
  Object.fromEntries(parameters.map((each) => [each.parameterIdentifier.value, each.parameterValue.value]));

const video = (type, value) => ({ type: 'videoData', value: { type, value } });
const oid = (value) => ({ type: 'oid', value });
const rfc = (value) => ({ type: 'rfc-number', value });
const H263 = {
  qcifMPI: 1,
  cifMPI: 2,
  maxBitRate: 3840,
  unrestrictedVector: false,
  arithmeticCoding: false,
  advancedPrediction: false,
  pbFrames: false,
  temporalSpatialTradeOffCapability: false,
};

export const h264 = ({ profile = 64, level = 71, rate = 7680, more = [], packets = '0.0.8.241.0.0.0.0' } = {}) => ({
  dataType: video(
    'genericVideoCapability',
    genericCapability('0.0.8.241.0.0.1', rate, [41, 'booleanArray', profile], [42, 'unsignedMin', level], ...more),
  ),
  packets: packets && oid(packets),
  payloadType: 109,
});
export const genericVideo = (id) => ({
  dataType: video('genericVideoCapability', genericCapability(id, 3840)),
  payloadType: 119,
});
export const data = (application, payloadType = 107) => ({
  dataType: { type: 'data', value: { application, maxBitRate: 48 } },
  payloadType,
});
export const slidesIn = ({ dataType, ...form }) => ({
  ...form,
  dataType: video('extendedVideoCapability', {
    videoCapability: [dataType.value],
    videoCapabilityExtension: [genericCapability('0.0.8.239.1.2', undefined, [1, 'booleanArray', 1])],
  }),
});

/** A form is a data type, with the packetization and dynamic payload type that the room sends it in. */
export const VIDEO = {
  H261: {
    dataType: video('h261VideoCapability', {
      cifMPI: 1,
      qcifMPI: 2,
      temporalSpatialTradeOffCapability: false,
      maxBitRate: 3840,
      stillImageTransmission: false,
    }),
  },
  H263: { dataType: video('h263VideoCapability', H263), packets: rfc(2190) },
  'H263-1998': { dataType: video('h263VideoCapability', H263), packets: rfc(2429), payloadType: 99 },
  H264: h264(),
  H224: data({ type: 'h224', value: flag('hdlcFrameTunnelling') }),
};

const inner = ({ value }) => (value.type === 'extendedVideoCapability' ? value.value.videoCapability[0] : value);
const streamOf = (dataType) =>
  dataType.type === 'data' ? 'data' : dataType.value.type === 'extendedVideoCapability' ? 'slides' : 'video';
function identity(dataType) {
  const { type, value } = dataType.value.application ?? inner(dataType);
  return `${streamOf(dataType)} ${value?.capabilityIdentifier?.value ?? type}`;
}
const isExtra = ({ type, value }) => type === 'videoData' || (type === 'data' && value.application.type !== 't38fax');
const typeOf = ({ type, value }) =>
  /Video/.test(type) ? { type: 'videoData', value } : /DataApp/.test(type) ? { type: 'data', value } : { type };

function codecOf({ dataType, packets, payloadType }) {
  const id = identity(dataType).split(' ')[1];
  if (id === 'h263VideoCapability') return packets?.value === 2429 || (!packets && payloadType) ? 'H263-1998' : 'H263';
  return { h261VideoCapability: 'H261', '0.0.8.241.0.0.1': 'H264', h224: 'H224' }[id] ?? id;
}

const H239_KINDS = [undefined, request, response, request, response, command, indication];
const H239_TYPES = [undefined, 'Request', 'Response', 'Request', 'Response', 'Command', 'Indication'];
export const h239 = (number, ...parameters) =>
  H239_KINDS[number](`generic${H239_TYPES[number]}`, {
    messageIdentifier: standard('0.0.8.239.2'),
    subMessageIdentifier: number,
    messageContent: parameters.map(([id, value]) => parameter(id, id >= 126 ? 'logical' : 'unsignedMin', value)),
  });

/**
 * Further options: `video`, `slides` and `data` (forms, best first), firstChannel, videoPort, fastVideo (false leaves
 * video to H.245), opensLate (false: as H323Plus, opens video only together with its audio), onlySession0, grants.
 */
export class VideoRoom extends H245Endpoint {
  /** Channels: `{ stream, number, session, dataType, packets, payloadType }`; ours have `to` once acked, the peer's `at`. */
  sent = [];
  taken = [];
  /** The data types in the peer's last capability set. */
  offered = [];
  #number;
  #declined = [];

  constructor(options, send) {
    super({ video: [VIDEO.H264], slides: [], data: [], videoPort: 5100, grants: true, ...options }, (pdu) => {
      if (pdu.value?.type === 'terminalCapabilitySet' && pdu.value.value.capabilityTable) this.#extend(pdu.value.value);
      send(pdu);
    });
    this.#number = options.firstChannel ?? 200;
  }

  /** One stream as `expectFlow` and `expectMedia` read it. */
  stream(name, index = 0) {
    const view = (channel, address) => ({
      codec: codecOf(channel),
      payloadType: channel.payloadType ?? { H261: 31, H263: 34 }[codecOf(channel)],
      address,
    });
    const ours = this.sent.filter(({ stream }) => stream === name)[index];
    return {
      sending: ours?.to && ours.limit !== 0 ? view(ours, ours.to) : undefined,
      receiving: this.taken.filter(({ stream }) => stream === name).map((channel) => view(channel, channel.at)),
    };
  }

  /** The H.239 messages that have come, as their number and then their parameters in order. */
  get h239() {
    return this.received
      .filter(({ type }) => type.startsWith('generic'))
      .map(({ value }) => [
        value.subMessageIdentifier,
        ...value.messageContent.map(({ parameterIdentifier: id, parameterValue: { value } }) =>
          value === null ? [id.value] : [id.value, value],
        ),
      ]);
  }

  get nextNumber() {
    return this.#number + 1;
  }

  open(form, session = this.#sessionFor(form)) {
    const channel = { ...form, stream: streamOf(form.dataType), number: ++this.#number, session };
    this.sent.push(channel);
    this.send(request('openLogicalChannel', this.#write(channel, 'forward')));
    return channel;
  }

  close(channel) {
    this.sent = this.sent.filter((each) => each !== channel);
    this.send(request('closeLogicalChannel', { forwardLogicalChannelNumber: channel.number, source: flag('user') }));
  }

  /** Lays `change` over the options, and tells the peer. */
  change(change) {
    Object.assign(this.options, change);
    for (const channel of this.sent) if (!this.#has(channel.dataType)) this.close(channel);
    this.sendCapabilities();
  }

  pause() {
    super.pause();
    for (const channel of this.sent) this.close(channel);
  }

  propose() {
    const forms = this.options.fastVideo === false ? [] : [...this.options.video, ...this.options.data];
    const both = forms.flatMap((form) =>
      ['reverse', 'forward'].map((half) => {
        const channel = { ...form, stream: streamOf(form.dataType), session: this.#sessionFor(form) };
        return this.#write({ ...channel, number: ++this.#number }, half, half === 'reverse');
      }),
    );
    return [...super.propose(), ...both];
  }

  replied(wires) {
    super.replied(wires.filter((wire) => !this.#read(wire)));
    for (const channel of wires.map((wire) => this.#read(wire)).filter(Boolean)) {
      if (channel.half === 'forward') this.sent.push(channel);
      else this.taken.push({ ...channel, at: this.#own(channel) });
    }
  }

  accept(wires) {
    const reply = super.accept(wires.filter((wire) => !this.#read(wire)));
    const channels = this.options.fastVideo === false ? [] : wires.map((wire) => this.#read(wire)).filter(Boolean);
    for (const forms of reply ? [this.options.video, this.options.data] : []) {
      const find = (half, form) => channels.find((each) => each.half === half && codecOf(each) === codecOf(form));
      const form = forms.find((each) => find('forward', each) && find('reverse', each));
      if (!form) continue;
      const [ours, theirs] = [{ ...find('reverse', form), number: ++this.#number }, find('forward', form)];
      this.sent.push(ours);
      this.taken.push({ ...theirs, at: this.#own(theirs) });
      reply.push(this.#write(ours, 'reverse'), this.#write(theirs, 'forward', true));
    }
    return reply;
  }

  receive(pdu) {
    const { type, value } = pdu.value;
    const hadVoice = this.outgoing !== undefined;
    if (!this.options.manual && this.#handlers[type]?.(value)) this.received.push(pdu.value);
    else super.receive(pdu);
    if (!this.options.manual && (this.options.opensLate !== false || !hadVoice)) this.#openIfDue();
  }

  /** Each returns true if the message is no matter for the voice. */
  #handlers = {
    terminalCapabilitySet: ({ capabilityTable = [] }) => {
      this.offered = capabilityTable.map(({ capability }) => typeOf(capability)).filter(isExtra);
      this.#declined = [];
      if (capabilityTable.length === 0) for (const channel of this.sent) this.close(channel);
    },
    openLogicalChannel: (wire) => {
      const channel = this.#read(wire);
      if (!channel) return false;
      const forwardLogicalChannelNumber = channel.number;
      const badSession = this.options.onlySession0 && channel.stream === 'slides' && channel.session !== 0;
      if (badSession || !this.#has(channel.dataType)) {
        const cause = flag(badSession ? 'invalidSessionID' : 'dataTypeNotSupported');
        this.send(response('openLogicalChannelReject', { forwardLogicalChannelNumber, cause }));
        return true;
      }
      const taken = { ...channel, session: channel.session || 40 };
      const value = { sessionID: taken.session, ...this.#addresses(taken, true) };
      const forwardMultiplexAckParameters = { type: 'h2250LogicalChannelAckParameters', value };
      this.taken.push({ ...taken, at: this.#own(taken) });
      this.send(response('openLogicalChannelAck', { forwardLogicalChannelNumber, forwardMultiplexAckParameters }));
      return true;
    },
    openLogicalChannelAck: ({ forwardLogicalChannelNumber, forwardMultiplexAckParameters: { value } }) => {
      const channel = this.#ours(forwardLogicalChannelNumber);
      return channel && Object.assign(channel, { to: addressText(value.mediaChannel), session: value.sessionID });
    },
    openLogicalChannelReject: ({ forwardLogicalChannelNumber }) => this.#giveUp(forwardLogicalChannelNumber),
    closeLogicalChannel: ({ forwardLogicalChannelNumber }) => {
      this.taken = this.taken.filter(({ number }) => number !== forwardLogicalChannelNumber);
    },
    requestChannelClose: ({ forwardLogicalChannelNumber }) => {
      const channel = this.#giveUp(forwardLogicalChannelNumber);
      if (channel) this.close(channel);
    },
    flowControlCommand: ({ scope, restriction }) => {
      Object.assign(this.#ours(scope.value) ?? {}, { limit: restriction.value ?? undefined });
    },
    genericRequest: ({ subMessageIdentifier, messageContent }) => {
      const { 42: channel, 44: label } = numbersOf(messageContent);
      const verdict = [this.options.grants ? 126 : 127];
      if (subMessageIdentifier === 1) this.send(h239(2, verdict, [42, channel]));
      else this.send(h239(4, verdict, [44, label], [42, channel]));
    },
  };

  #ours(number) {
    return this.sent.find((channel) => channel.number === number);
  }

  #giveUp(number) {
    const channel = this.#ours(number);
    this.sent = this.sent.filter((each) => each !== channel);
    if (channel) this.#declined.push(channel.stream);
    return channel;
  }

  #has(dataType) {
    return this.options[streamOf(dataType)].some((form) => identity(form.dataType) === identity(dataType));
  }

  #openIfDue() {
    if (this.pausing || this.paused || !this.acked || this.master === undefined || !this.outgoing) return;
    for (const stream of ['video', 'data']) {
      if (this.#declined.includes(stream) || this.sent.some((each) => each.stream === stream)) continue;
      const form = this.options[stream].find(({ dataType }) =>
        this.offered.some((each) => identity(each) === identity(dataType)),
      );
      if (form) this.open(form);
    }
  }

  #sessionFor({ dataType }) {
    return { video: 2, data: 3 }[streamOf(dataType)] ?? (this.master ? 33 : 0);
  }

  #extend(set) {
    const { video, slides, data } = this.options;
    const sets = [video, slides, data].map((forms) =>
      forms.map(({ dataType: { type, value } }) => ({
        type: type === 'data' ? 'receiveAndTransmitDataApplicationCapability' : 'receiveVideoCapability',
        value,
      })),
    );
    if (slides.length > 0) sets.push([{ type: 'genericControlCapability', value: genericCapability('0.0.8.239.1.1') }]);
    const enter = (capability) =>
      set.capabilityTable.push({ capabilityTableEntryNumber: set.capabilityTable.length + 1, capability });
    for (const each of sets.filter(({ length }) => length > 0))
      set.capabilityDescriptors[0].simultaneousCapabilities.push(each.map(enter));
    const named = [...video, ...slides].flatMap(({ packets }) => (packets ? [{ payloadDescriptor: packets }] : []));
    const alone = { multicastCapability: false, multiUniCastConference: false, mediaDistributionCapability: [] };
    set.multiplexCapability = {
      type: 'h2250Capability',
      value: {
        maximumAudioDelayJitter: 60,
        receiveMultipointCapability: alone,
        transmitMultipointCapability: alone,
        receiveAndTransmitMultipointCapability: alone,
        mcCapability: { centralizedConferenceMC: false, decentralizedConferenceMC: false },
        rtcpVideoControlCapability: false,
        mediaPacketizationCapability: {
          h261aVideoPacketization: false,
          rtpPayloadType: named.length > 0 ? named : undefined,
        },
      },
    };
  }

  #port({ stream, session }) {
    return this.options.videoPort + (stream === 'slides' ? 2 : stream === 'data' ? 4 : session === 2 ? 0 : 6);
  }

  #own(channel) {
    return `${this.options.host}:${this.#port(channel)}`;
  }

  #addresses(channel, withMedia) {
    const at = (offset) => mediaAddress(this.options.host, this.#port(channel) + offset);
    return { mediaChannel: withMedia ? at(0) : undefined, mediaControlChannel: at(1) };
  }

  #write(channel, half, withMedia) {
    const { number, dataType, packets, payloadType, session } = channel;
    const value = {
      sessionID: session,
      ...this.#addresses(channel, withMedia),
      dynamicRTPPayloadType: payloadType,
      mediaPacketization: packets ? { type: 'rtpPayloadType', value: { payloadDescriptor: packets } } : undefined,
    };
    const parameters = { dataType, multiplexParameters: { type: 'h2250LogicalChannelParameters', value } };
    const none = { dataType: flag('nullData'), multiplexParameters: flag('none') };
    return {
      forwardLogicalChannelNumber: number,
      forwardLogicalChannelParameters: half === 'reverse' ? none : parameters,
      reverseLogicalChannelParameters: half === 'reverse' ? parameters : undefined,
    };
  }

  #read(wire) {
    const { dataType, multiplexParameters } =
      wire.reverseLogicalChannelParameters ?? wire.forwardLogicalChannelParameters;
    if (!isExtra(dataType)) return undefined;
    const { sessionID, mediaChannel, dynamicRTPPayloadType, mediaPacketization } = multiplexParameters.value;
    return {
      stream: streamOf(dataType),
      number: wire.forwardLogicalChannelNumber,
      half: wire.reverseLogicalChannelParameters ? 'reverse' : 'forward',
      session: sessionID,
      dataType,
      packets: mediaPacketization?.value.payloadDescriptor,
      payloadType: dynamicRTPPayloadType,
      to: addressText(mediaChannel),
    };
  }
}
