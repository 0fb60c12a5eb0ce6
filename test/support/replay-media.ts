import { OpenLogicalChannel } from '../../asn1/h245/index.js';
import { addressText, formOf, FORMS } from './h245-endpoint.js';

/** An audio channel, or undefined. `reverse` marks a fast-start channel from callee to caller. */
function readChannel(wire) {
  const reverse = wire.reverseLogicalChannelParameters;
  const { dataType, multiplexParameters } = reverse ?? wire.forwardLogicalChannelParameters;
  if (dataType.type !== 'audioData') return undefined;
  const form = formOf(dataType.value);
  const [codec, payloadType = multiplexParameters.value.dynamicRTPPayloadType] = FORMS[form] ?? [];
  const address = addressText(multiplexParameters.value.mediaChannel);
  return { number: wire.forwardLogicalChannelNumber, reverse: Boolean(reverse), form, codec, payloadType, address };
}

export function fastStartOf({ q931 }) {
  return (q931?.body.fastStart ?? []).flatMap((bytes) => {
    const channel = readChannel(OpenLogicalChannel.decode(bytes));
    return channel ? [{ ...channel, bytes }] : [];
  });
}

export const proposalFor = (reply, proposals) =>
  proposals.find(({ reverse, form }) => reverse === reply.reverse && form === reply.form);

/** Follows both sides' messages to tell which audio channels are open, as `sending` and `receiving` for `expectMedia`. */
export class ChannelWatch {
  #channels = { own: new Map(), far: new Map() };
  #proposals = [];

  get sending() {
    return this.#open('own').at(-1);
  }

  get receiving() {
    return this.#open('far');
  }

  /** `side` is who sent it: `own` or `far`. */
  see(pdu, side) {
    const other = side === 'own' ? 'far' : 'own';
    const fastStart = fastStartOf(pdu);
    if (pdu.q931?.name === 'Setup') this.#proposals = fastStart;
    else if (fastStart.length > 0) {
      for (const reply of fastStart) {
        const proposal = proposalFor(reply, this.#proposals);
        const address = (reply.reverse ? proposal : reply)?.address;
        if (proposal) this.#channels[reply.reverse ? side : other].set(reply.number, { ...reply, address });
      }
      this.#proposals = [];
    }
    for (const { type, value } of pdu.h245) {
      const number = value?.forwardLogicalChannelNumber;
      if (type === 'openLogicalChannel')
        this.#channels[side].set(number, { ...readChannel(value), address: undefined });
      if (type === 'closeLogicalChannel') this.#channels[side].delete(number);
      if (type === 'openLogicalChannelAck' && this.#channels[other].has(number))
        this.#channels[other].get(number).address = addressText(value.forwardMultiplexAckParameters.value.mediaChannel);
    }
  }

  #open(side) {
    return [...this.#channels[side].values()]
      .filter(({ codec, address }) => codec && address)
      .map(({ codec, payloadType, address }) => ({ codec, payloadType, address }));
  }
}
