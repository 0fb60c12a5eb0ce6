import type { AudioCapability, AudioMode } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { AUDIO_CODECS, type Codec, type GenericForm } from '../../media/codecs.js';
import { codecsOf, formatOf } from '../../media/match.js';
import { withFormat, type Coding } from './coding.js';
import { identifierOf, parameter, parameterValues, standard, type Generic } from './generic-parameters.js';
import { flag } from './pdu.js';
import { foreignFormat } from './stream-coding.js';

type Audio = Value<typeof AudioCapability>;
type Mode = Value<typeof AudioMode>;
type Counted = Extract<Audio, { value: number }>['type'];

/** A generic capability as it came, so that another H.323 peer gets every parameter of it. */
export class PassedAudio {
  constructor(
    readonly generic: Generic,
    readonly codec: Codec,
  ) {}
}

/** GSM counts bytes where every other codec counts frames. */
const GSM_FRAME_BYTES = 33;
/** The 56 and 48 kbit/s forms have the same RTP payload as the 64 kbit/s ones. */
const SAME_AS: Record<string, string> = {
  g711Alaw56k: 'g711Alaw64k',
  g711Ulaw56k: 'g711Ulaw64k',
  'g722-56k': 'g722-64k',
  'g722-48k': 'g722-64k',
};

/** By alternative of AudioCapability. */
const BY_NAME = new Map(
  [...Object.keys(SAME_AS), ...AUDIO_CODECS.map(({ h245 }) => h245)].map((name) => [
    name,
    AUDIO_CODECS.filter(({ h245 }) => typeof name === 'string' && h245 === (SAME_AS[name] ?? name)),
  ]),
);

const coding = (codec: Codec, frames?: number): Coding => ({
  codec,
  format: formatOf(codec, frames === undefined ? undefined : frames * codec.frameTime),
});

function named(name: string, frames?: number, silence?: boolean): Coding[] {
  const codec = BY_NAME.get(name)?.find((row) => silence === undefined || row.silence?.[1] === silence);
  return codec ? [coding(codec, frames)] : [];
}

/** The codings that a capability stands for: none if it is neither known nor generic, several if it lists modes. */
export function readAudio(audio: Audio): Coding[] {
  switch (audio.type) {
    case 'genericAudioCapability':
      return readGeneric(audio.value);
    case 'g7231':
      return named(audio.type, audio.value['maxAl-sduAudioFrames'], audio.value.silenceSuppression);
    case 'gsmFullRate':
      return named(audio.type, Math.max(1, Math.floor(audio.value.audioUnitSize / GSM_FRAME_BYTES)));
    default:
      return typeof audio.value === 'number' ? named(audio.type, audio.value) : [];
  }
}

export function writeAudio({ codec, format }: Coding): Audio {
  const frames = Math.min(256, Math.max(1, Math.floor((format.maxPacketTime ?? 20) / codec.frameTime)));
  if (typeof codec.h245 !== 'string') {
    const passed = format.native instanceof PassedAudio ? format.native.generic : undefined;
    return { type: 'genericAudioCapability', value: passed ?? writeGeneric(codec.h245, codec.bitRate, frames) };
  }
  switch (codec.h245) {
    case 'g7231':
      return {
        type: 'g7231',
        value: { 'maxAl-sduAudioFrames': frames, silenceSuppression: codec.silence?.[1] ?? false },
      };
    case 'gsmFullRate': {
      const audioUnitSize = Math.min(frames, 7) * GSM_FRAME_BYTES;
      return { type: 'gsmFullRate', value: { audioUnitSize, comfortNoise: false, scrambled: false } };
    }
    default:
      return { type: codec.h245 as Counted, value: frames };
  }
}

export function readAudioMode(mode: Mode): Coding[] {
  if (mode.type === 'genericAudioMode') return readGeneric(mode.value);
  return named(mode.type, undefined, mode.type === 'g7231' ? mode.value.type.startsWith('silence') : undefined);
}

export function writeAudioMode(wanted: Coding): Mode {
  const audio = writeAudio(wanted);
  switch (audio.type) {
    case 'genericAudioCapability':
      return { type: 'genericAudioMode', value: audio.value };
    case 'g7231': {
      const rate = audio.value.silenceSuppression ? 'silenceSuppressionHighRate' : 'noSilenceSuppressionHighRate';
      return { type: 'g7231', value: flag(rate) };
    }
    case 'gsmFullRate':
    case 'g729wAnnexB':
    case 'g729AnnexAwAnnexB':
      return audio;
    default:
      return flag(audio.type as Extract<Mode, { value: null }>['type']);
  }
}

function readGeneric(generic: Generic): Coding[] {
  const known = knownCodings(generic);
  // A capability with several modes is not that of any one of them.
  if (known.length > 1) return known;
  const format = foreignFormat(identifierOf(generic));
  const codings = known.length > 0 ? known : codecsOf(format).map((codec) => ({ codec, format }));
  return codings.map((each) => withFormat(each, { native: new PassedAudio(generic, each.codec) }));
}

function knownCodings({ capabilityIdentifier, maxBitRate = 0, collapsing, nonCollapsing }: Generic): Coding[] {
  const values = parameterValues(collapsing, nonCollapsing);
  const fits = AUDIO_CODECS.flatMap((codec) => {
    const form = codec.h245;
    if (typeof form === 'string' || form.oid !== capabilityIdentifier.value) return [];
    const { parameters = [] } = form;
    const agrees = parameters.every(([id, type, value]) => {
      const found = values.get(id);
      if (type === 'logical') return (found ?? 0) === value;
      // An unsignedMax collapses to the larger value, so whoever lists iLBC's mode 20 also takes mode 30.
      return found === undefined || (type === 'booleanArray' ? (found & value) !== 0 : found <= value);
    });
    // Equipment gives the rate in either unit, whatever the capability's definition says.
    const atRate = maxBitRate === codec.bitRate || maxBitRate === Math.ceil(codec.bitRate / 100);
    if (!agrees || (form.rateIdentifies && !atRate)) return [];
    const exact = parameters.every(([id, , value]) => (values.get(id) ?? value) === value);
    const frames = form.frames === undefined ? undefined : values.get(form.frames);
    return [{ rank: 2 * Number(exact) + Number(atRate), coding: coding(codec, frames || undefined) }];
  });
  // A channel is the first of these.
  return fits.sort((a, b) => b.rank - a.rank).map((fit) => fit.coding);
}

function writeGeneric(form: GenericForm, bitRate: number, frames: number): Generic {
  const count = form.frames === undefined ? [] : [[form.frames, 'unsignedMin', frames] as const];
  const collapsing = [...count, ...(form.parameters ?? [])]
    .filter(([, , value]) => value !== 0)
    .map(([id, type, value]) => parameter(id, type, value));
  return {
    capabilityIdentifier: standard(form.oid),
    maxBitRate: Math.ceil(bitRate / (form.bitRateUnit ?? 100)),
    collapsing: collapsing.length > 0 ? collapsing : undefined,
  };
}
