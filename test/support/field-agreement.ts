// Compares what we decode with what tshark does, field by field and in both directions: a field that only one of
// the two has is a disagreement too.
import { isDeepStrictEqual } from 'node:util';
import { MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import type { Entry } from '../../src/capture/entry.js';
import {
  decodeCallState,
  decodeCause,
  decodeNumber,
  decodeProgress,
  decodeText,
} from '../../src/h323/q931/elements.js';
import { ElementId } from '../../src/h323/q931/message.js';
import { findAll, parsePdml, type PdmlNode } from './pdml.js';

/** What Wireshark adds beside the fields: a vendor's name, and its reading of non-standard data. */
const COMMENTARY = new Set(['h225.Manufacturer', 'h245.Manufacturer', 'h221nonstd', 'data']);

/** Names are not on the wire. These are spelt otherwise in Wireshark's copy of H.225.0. */
const WIRESHARK_NAMES = {
  dialedDigits: 'dialledDigits',
  h245Tunneling: 'h245Tunnelling',
  callSignaling: 'callSignalling',
};

/** Octet strings that hold another PDU, which tshark shows next to them. */
const NESTED = {
  fastStart: OpenLogicalChannel,
  h245Control: MultimediaSystemControlMessage,
  parallelH245Control: MultimediaSystemControlMessage,
};

const NUMBER = [
  decodeNumber,
  { digits: /digits$/, type: /number_type/, plan: /_plan/, presentation: /presentation/, screening: /screening/ },
];
const TEXT = [(data) => ({ text: decodeText(data) }), { text: /display|keypad/ }];

/** For each element that we interpret: its decoder, and the field in which tshark has each part of the result. */
const ELEMENTS = {
  [ElementId.Cause]: [decodeCause, { value: /cause_value/, location: /cause_location/ }],
  [ElementId.CallState]: [(data) => ({ state: decodeCallState(data) }), { state: /call_state/ }],
  [ElementId.ProgressIndicator]: [decodeProgress, { description: /description/, location: /location/ }],
  [ElementId.Display]: TEXT,
  [ElementId.Keypad]: TEXT,
  [ElementId.CallingPartyNumber]: NUMBER,
  [ElementId.CalledPartyNumber]: NUMBER,
  [ElementId.ConnectedNumber]: NUMBER,
  [ElementId.RedirectingNumber]: NUMBER,
};

/** A field's name in the standard: what Wireshark shows after any bit mask and before the value. */
const label = ({ showname }: PdmlNode): string => /^(?:[01. ]{9,} (?:= )?)?([^: ]*)/.exec(showname)[1];

const spelt = (name: string): string => WIRESHARK_NAMES[name] ?? name;
const isChoice = (value): boolean => typeof value.type === 'string' && 'value' in value;
const isBitString = (value): boolean => typeof value.unused === 'number' && Buffer.isBuffer(value.data);
const bitsOf = ({ data, unused }): string => `${data.toString('hex')}/${8 * data.length - unused}`;
const bitsIn = ({ value, showname }: PdmlNode): string => `${value}/${/bit length (\d+)/.exec(showname)?.[1]}`;

/** A TimeStamp is shown as a date. */
const numberIn = ({ show }: PdmlNode): number => (/^[A-Z]/.test(show) ? Date.parse(show) / 1000 : Number(show));

/** An ENUMERATED is shown as `name (index)`. */
function stringIn({ show, showname }: PdmlNode): string {
  const [, name, index] = /: (\w+) \((\d+)\)$/.exec(showname) ?? [];
  return index === show ? name : show;
}

export class Agreement {
  /** How many values and choices were compared. */
  fields = 0;
  readonly disagreements: string[] = [];

  /** `pdml` is tshark's reading of the packets that the entries came from. */
  constructor(entries: readonly Entry[], pdml: string) {
    const protocols = parsePdml(pdml);
    const check = (name: string, ours: unknown[], compare): void => {
      const theirs = protocols.filter((node) => node.name === name);
      if (ours.length !== theirs.length) this.differ(`number of ${name} messages`, ours.length, theirs.length);
      else ours.forEach((message, i) => compare.call(this, `${name}[${i}]`, message, theirs[i]));
    };
    const pdu = (path, value, node): void => this.value(path, value, node.children[0]);
    check(
      'q931',
      entries.flatMap((entry) => entry.q931 ?? []),
      this.q931,
    );
    check(
      'h225',
      entries.flatMap((entry) => entry.h225 ?? entry.ras ?? []),
      pdu,
    );
    check(
      'h245',
      entries.flatMap((entry) => (entry.protocol === 'H.245' ? entry.h245 : [])),
      pdu,
    );
    check(
      'sip',
      entries.flatMap((entry) => entry.sip ?? []),
      this.sip,
    );
  }

  private differ(path: string, ours: unknown, theirs: unknown): void {
    this.disagreements.push(`${path}: we have ${JSON.stringify(ours)}, tshark has ${JSON.stringify(theirs)}`);
  }

  private same(path: string, ours: unknown, theirs: unknown): boolean {
    this.fields++;
    const agrees = isDeepStrictEqual(ours, theirs);
    if (!agrees) this.differ(path, ours, theirs);
    return agrees;
  }

  private value(path: string, ours, node: PdmlNode): void {
    if (ours === null) this.same(path, 'NULL', node.showname.split(': ')[1]);
    else if (typeof ours === 'boolean') this.same(path, ours, node.show === '1' || node.show === 'True');
    else if (typeof ours === 'number') this.same(path, ours, numberIn(node));
    else if (typeof ours === 'string') this.same(path, ours, stringIn(node));
    else if (Buffer.isBuffer(ours)) this.same(path, ours.toString('hex'), node.value);
    else if (Array.isArray(ours)) this.list(path, ours, node);
    else if (isBitString(ours)) this.same(path, bitsOf(ours), bitsIn(node));
    else if (isChoice(ours)) this.choice(path, ours, node);
    else this.sequence(path, ours, node);
  }

  private choice(path: string, { type, value }, { children: [chosen] }: PdmlNode): void {
    // Wireshark renames this alternative of CallTerminationCause, but not that of the same name in other types.
    const name = path.endsWith('.terminationCause') && type === 'releaseCompleteReason' ? 'reason' : spelt(type);
    if (this.same(path, name, chosen && label(chosen))) this.value(`${path}.${type}`, value, chosen);
  }

  private sequence(path: string, ours: object, node: PdmlNode): void {
    const theirs = new Map(node.children.filter(({ name }) => !COMMENTARY.has(name)).map((c) => [label(c), c]));
    for (const [name, value] of Object.entries(ours)) {
      const field = theirs.get(spelt(name));
      if (field) this.value(`${path}.${name}`, value, field);
      else if (value !== undefined) this.differ(`${path}.${name}`, value, 'nothing');
      theirs.delete(spelt(name));
    }
    for (const [name, field] of theirs) this.differ(`${path}.${name}`, 'nothing', field.showname);
  }

  private list(path: string, ours: unknown[], node: PdmlNode): void {
    const items = node.children.filter(({ show }) => /^Item \d+/.test(show));
    if (!this.same(`${path}.length`, ours.length, items.length)) return;
    const model = NESTED[path.split('.').at(-1)];
    items.forEach(({ children: [item, nested] }, i) => {
      this.value(`${path}[${i}]`, ours[i], item);
      if (model)
        this.value(`${path}[${i}]`, model.decode(ours[i]), nested.name === 'h245' ? nested.children[0] : nested);
    });
  }

  private q931(path: string, message, node: PdmlNode): void {
    const [, , flag, reference, type, ...elements] = node.children;
    this.same(`${path}.type`, message.type, Number(type.show));
    this.same(`${path}.callReference`, message.callReference, parseInt(reference.show.replace(':', ''), 16));
    this.same(`${path}.fromDestination`, message.fromDestination, flag.showname.includes('sent to originating'));
    if (!this.same(`${path}.elements.length`, message.elements.length, elements.length)) return;
    elements.forEach((element, i) => this.element(`${path}.elements[${i}]`, message.elements[i], element));
  }

  private element(path: string, { id, data }, node: PdmlNode): void {
    if (id === ElementId.SendingComplete) this.same(path, 'q931.sending_complete', node.name);
    else if (id >= 0x80) this.same(path, id | (data[0] ?? 0), parseInt(node.value, 16));
    if (id >= 0x80) return;
    this.same(`${path}.id`, id, Number(node.children[0].show));
    this.same(`${path}.data`, data.toString('hex'), node.value.slice(2 + node.children[1].value.length));
    const [decode, names] = ELEMENTS[id] ?? [];
    for (const [key, pattern] of Object.entries<RegExp>(names ?? {})) {
      const ours = decode(data)?.[key];
      const shown = node.children.find(({ name }) => pattern.test(name))?.show;
      if (ours === undefined && shown === undefined) continue;
      this.same(`${path}.${key}`, ours, typeof ours === 'number' ? Number(shown) : shown);
    }
  }

  private sip(path: string, message, node: PdmlNode): void {
    const first = (name: string): string => findAll([node], `sip.${name}`)[0]?.show ?? '';
    const { via, from, to, cseq, contact } = message;
    const parsed = {
      Method: message.method,
      'r-uri': message.target,
      'r-uri.user': message.uri?.user,
      'r-uri.host': message.uri?.host,
      'r-uri.port': message.uri?.port,
      'Status-Code': message.status,
      'Call-ID': message.callId,
      'CSeq.seq': cseq.number,
      'CSeq.method': cseq.method,
      'Via.transport': via.transport,
      'Via.sent-by.address': via.host,
      'Via.sent-by.port': via.port,
      'Via.branch': via.branch,
    };
    for (const [name, party] of Object.entries({ from, to, contact })) {
      const { user, host, port } = party?.uri ?? {};
      Object.assign(parsed, { [`${name}.user`]: user, [`${name}.host`]: host, [`${name}.port`]: port });
      if (name !== 'contact') parsed[`${name}.tag`] = party.tag;
    }
    for (const [name, value] of Object.entries(parsed)) {
      if (value || first(name)) this.same(`${path}.${name}`, `${value ?? ''}`, first(name));
    }
    const bytes = (field: PdmlNode | undefined): Buffer => Buffer.from(field?.value ?? '', 'hex');
    const isLine = (field) => field.name !== 'sip.call_id_generated' && `${bytes(field)}`.endsWith('\n');
    const lines = findAll([node], 'sip.msg_hdr')[0].children.filter(isLine);
    if (!this.same(`${path}.headers`, message.lines.values.length, lines.length)) return;
    lines.forEach((field, i) => {
      this.same(
        `${path}.${message.lines.names[i]}`,
        message.lines.values[i],
        `${bytes(field)}`.replace(/^.*?:/, '').trim(),
      );
    });
  }
}
