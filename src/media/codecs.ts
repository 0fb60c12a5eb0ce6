/** How H.245 names a codec that has no alternative of its own in AudioCapability. */
export interface GenericForm {
  readonly oid: string;
  /** Nothing but `maxBitRate` says which rate is meant, so a capability with another rate, or none, is not this one. */
  readonly rateIdentifies?: true;
  /** The bit/s in one unit of `maxBitRate`, where it is not H.245's usual 100. */
  readonly bitRateUnit?: number;
  /** The identifier of the parameter that holds frames per packet. */
  readonly frames?: number;
  /** Further collapsing parameters: identifier, H.245 type and value. A `logical` of 0 must be absent. */
  readonly parameters?: readonly (readonly [number, 'logical' | 'unsignedMax' | 'booleanArray', number])[];
}

/** One form of a codec as H.245 knows it, and the RTP format that it is. */
export interface Codec {
  readonly name: string;
  readonly clockRate: number;
  /** Static, or (96 and up) the dynamic type that we choose when nobody else has. */
  readonly payloadType: number;
  /** In bit/s, one way and without packet headers. The highest, for a codec that has several. */
  readonly bitRate: number;
  /** The milliseconds in one of the frames that H.245 counts. */
  readonly frameTime: number;
  /** Format parameters that both parties must have alike. */
  readonly fixed?: Readonly<Record<string, string>>;
  /** Format parameters that turn it into a payload format that we do not signal. They must be absent, or 0. */
  readonly without?: readonly string[];
  /** The format parameter that allows silence frames (absent means yes), and whether this form has them. */
  readonly silence?: readonly [parameter: string, used: boolean];
  /** It has no row here, and stands for a format that is `foreign`. */
  readonly foreign?: true;
  /** The alternative of AudioCapability, or a generic capability. */
  readonly h245: string | GenericForm;
}

/** What a `fixed` parameter means when a format leaves it out (RFC 3952, RFC 4867). */
export const PARAMETER_DEFAULTS: Readonly<Record<string, string>> = { mode: '30', 'octet-align': '0' };

const G729 = { name: 'G729', clockRate: 8000, payloadType: 18, bitRate: 8000, frameTime: 10 };
const G723 = { name: 'G723', clockRate: 8000, payloadType: 4, bitRate: 6300, frameTime: 30, h245: 'g7231' };
const G7221 = { oid: '0.0.7.7221.1.0', bitRateUnit: 1, rateIdentifies: true } as const;

/** OPAL appends the rate to the OID; Oracle does not. */
const g726 = (kbit: number, payloadType: number, form?: Partial<GenericForm>): Codec => ({
  name: `G726-${kbit}`,
  clockRate: 8000,
  payloadType,
  bitRate: kbit * 1000,
  frameTime: 1,
  h245: { oid: `0.0.7.726.1.0.${kbit}`, ...form },
});

const g7221 = (clockRate: number, bitRate: number, payloadType: number, h245: GenericForm): Codec => ({
  name: 'G7221',
  clockRate,
  payloadType,
  bitRate,
  frameTime: 20,
  fixed: { bitrate: String(bitRate) },
  h245: { ...h245, frames: 1 },
});

const annexC = (modeBit: number): GenericForm => ({
  oid: '0.0.7.7221.1.1.0',
  parameters: [[2, 'booleanArray', modeBit]],
});

const amrWb = (octetAlign: number, payloadType: number): Codec => ({
  name: 'AMR-WB',
  clockRate: 16000,
  payloadType,
  bitRate: 23850,
  frameTime: 20,
  fixed: { 'octet-align': String(octetAlign) },
  without: ['crc', 'robust-sorting', 'interleaving'],
  h245: {
    oid: '0.0.7.7222.1.0',
    frames: 0,
    // 6 and 7 are crc and robustSorting.
    parameters: [
      [2, 'logical', octetAlign],
      [6, 'logical', 0],
      [7, 'logical', 0],
    ],
  },
});

const ilbc = (mode: number, bitRate: number, payloadType: number): Codec => ({
  name: 'iLBC',
  clockRate: 8000,
  payloadType,
  bitRate,
  frameTime: mode,
  fixed: { mode: String(mode) },
  h245: { oid: '0.0.8.245.1.1.11', frames: 0, parameters: [[1, 'unsignedMax', mode]] },
});

/** Every audio codec that crosses between H.245 and SDP. To add one, add a row. */
export const AUDIO_CODECS: readonly Codec[] = [
  { name: 'PCMA', clockRate: 8000, payloadType: 8, bitRate: 64000, frameTime: 1, h245: 'g711Alaw64k' },
  { name: 'PCMU', clockRate: 8000, payloadType: 0, bitRate: 64000, frameTime: 1, h245: 'g711Ulaw64k' },
  { name: 'G722', clockRate: 8000, payloadType: 9, bitRate: 64000, frameTime: 1, h245: 'g722-64k' },
  { ...G729, silence: ['annexb', true], h245: 'g729AnnexAwAnnexB' },
  { ...G729, silence: ['annexb', true], h245: 'g729wAnnexB' },
  { ...G729, silence: ['annexb', false], h245: 'g729AnnexA' },
  { ...G729, silence: ['annexb', false], h245: 'g729' },
  { ...G723, silence: ['annexa', true] },
  { ...G723, silence: ['annexa', false] },
  { name: 'G728', clockRate: 8000, payloadType: 15, bitRate: 16000, frameTime: 2.5, h245: 'g728' },
  { name: 'GSM', clockRate: 8000, payloadType: 3, bitRate: 13200, frameTime: 20, h245: 'gsmFullRate' },
  g726(32, 104, { oid: '0.0.7.726.1.0', rateIdentifies: true }),
  g726(32, 104),
  g726(40, 105),
  g726(24, 106),
  g726(16, 107),
  g7221(16000, 32000, 108, G7221),
  g7221(16000, 24000, 109, G7221),
  g7221(32000, 48000, 110, annexC(0x10)),
  g7221(32000, 32000, 111, annexC(0x20)),
  g7221(32000, 24000, 112, annexC(0x40)),
  amrWb(1, 113),
  amrWb(0, 114),
  ilbc(30, 13330, 115),
  ilbc(20, 15200, 116),
];

/** Fax takes the place of a call's audio, so it is negotiated as one more codec. */
export const T38: Codec = { name: 't38', clockRate: 0, payloadType: 0, bitRate: 14400, frameTime: 1, h245: 't38fax' };

export const TELEPHONE_EVENT = 'telephone-event';
export const FIRST_DYNAMIC_TYPE = 96;
/** The type that Cisco, H323Plus and most SIP phones use for RFC 4733. */
export const USUAL_EVENT_TYPE = 101;
