// Secrets are overwritten where they stand, so that every length stays true and every message still decodes.
import { ClearToken, H235Key } from '../../../asn1/h235/index.js';
import { MultimediaSystemControlMessage, OpenLogicalChannel } from '../../../asn1/h245/index.js';
import { readContent, readFastStart, readUserInformation } from '../../capture/content.js';
import type { Content, Entry } from '../../capture/entry.js';
import { ElementId, findElement } from '../../h323/q931/message.js';

const AUTHENTICATION = /^((?:proxy-)?(?:authorization|authentication-info)[ \t]*:)(.*(?:\r?\n[ \t].*)*)/gim;
/** What would let a password be guessed offline. The user's name and the realm stay, since they are often what is wrong. */
const DIGEST_SECRET = /\b((?:response|rspauth|cnonce|auts)\s*=\s*)("[^"]*"?|[^\s,]*)/gi;
/** The bound keeps the search linear in a message that is made of colons. */
const URI_PASSWORD = /((?:sips?|h323):[^\s:@<>"[]*:|[a-z]:\/\/[^\s:@<>"/[]*:)([^\s@<>"/;?]{1,256})(?=@)/gi;
/** RFC 4568's keys and salts, MIKEY, the k= line and ICE's password. */
const SDP_SECRET = /(inline:|^a=key-mgmt:\s*\S+ |^k=\w+:|^a=ice-pwd:)([^\s|;]+)/gim;

const hide = (text: string): string => text.replace(/[^\s"=]/g, '0');
const hideSecond = (_: string, label: string, secret: string): string => label + hide(secret);

/** A copy of a whole SIP message without its credentials and media keys. */
export function maskSip(bytes: Buffer): Buffer {
  const text = bytes
    .toString('latin1')
    .replace(AUTHENTICATION, (_, name: string, value: string) => {
      const isDigest = /-info/i.test(name) || /^\s*digest\s/i.test(value);
      return (
        name +
        (isDigest ? value.replace(DIGEST_SECRET, hideSecond) : value.replace(/^(\s*\S+\s)?(.*)/s, hideAfterScheme))
      );
    })
    .replace(URI_PASSWORD, hideSecond)
    .replace(SDP_SECRET, hideSecond);
  return Buffer.from(text, 'latin1');
}

const hideAfterScheme = (_: string, scheme: string | undefined, secret: string): string =>
  (scheme ?? '') + hide(secret);

/** Fields below which H.235 keeps its secrets, and the secrets' own names. */
const GUARDED = /tokens?$|^integrityCheckValue$|^encryption(Sync|Update|Command)/i;
const SECRET =
  /^(password|challenge|hash|signature|icv|data|octets|bits|name|escrowValue|encryptionSE)$|^encrypted|^secureChannel|Material$|SaltingKey$/;

interface Decoder {
  decode(bytes: Buffer): unknown;
}

/** Octet strings that hold an encoding, in which there may be secrets in turn. */
const NESTED = new Map<string, Decoder>([
  ['fastStart', OpenLogicalChannel],
  ['h245Control', MultimediaSystemControlMessage],
  ['parallelH245Control', MultimediaSystemControlMessage],
  ['h235Key', H235Key],
  ['toBeSigned', ClearToken],
]);

/** Overwrites the secrets of one message, given what was decoded from those very bytes. */
class Eraser {
  constructor(private readonly message: Buffer) {}

  walk(value: unknown, name = '', guarded = false): void {
    if (typeof value === 'string') this.text(value, guarded && SECRET.test(name));
    else if (Buffer.isBuffer(value)) this.octets(value, name, guarded);
    else if (Array.isArray(value)) for (const item of value) this.walk(item, name, guarded);
    else if (typeof value === 'object' && value !== null) {
      const isChoice = 'type' in value && typeof value.type === 'string' && 'value' in value;
      const fields = isChoice ? [[String(value.type), value.value] as const] : Object.entries(value);
      // A bit string's bytes go by the name of the bit string.
      for (const [key, field] of fields)
        this.walk(field, key === 'data' && 'unused' in value ? name : key, guarded || GUARDED.test(key));
    }
  }

  private octets(bytes: Buffer, name: string, guarded: boolean): void {
    const nested = NESTED.get(name);
    if (!nested) {
      if (guarded && SECRET.test(name)) this.erase(bytes);
      return;
    }
    let value: unknown;
    try {
      value = nested.decode(bytes);
    } catch {
      this.erase(bytes);
    }
    this.walk(value, name, guarded);
  }

  /** Nearly all are views of the message. A bit string that ends within an octet is a copy, and must be looked for. */
  private erase(bytes: Buffer): void {
    const offset = bytes.byteOffset - this.message.byteOffset;
    if (bytes.buffer === this.message.buffer && offset >= 0 && offset < this.message.length) bytes.fill(0);
    else if (bytes.length > 4) this.replace(Buffer.from(bytes.subarray(0, -1)), Buffer.alloc(bytes.length - 1));
  }

  private text(text: string, isSecret: boolean): void {
    const masked = isSecret ? '*'.repeat(text.length) : text.replace(URI_PASSWORD, hideSecond);
    if (masked === text) return;
    // With its length before it, even a password of one character is not mistaken for something else.
    const length = isSecret && text.length < 3 ? Buffer.of((text.length - 1) << 1) : Buffer.alloc(0);
    const wide = (from: string): Buffer => Buffer.concat([length, Buffer.from(from, 'utf16le').swap16()]);
    this.replace(wide(text), wide(masked));
    if (!isSecret) this.replace(Buffer.from(text, 'latin1'), Buffer.from(masked, 'latin1'));
  }

  private replace(secret: Buffer, mask: Buffer): void {
    for (let at = this.message.indexOf(secret); at >= 0; at = this.message.indexOf(secret, at + secret.length))
      this.message.set(mask, at);
  }
}

/** Enough to show what kind of message it was. */
const KEPT_OF_UNREADABLE = 5;

/** A secret cannot be found in what does not decode, so all of that is overwritten. */
function erase(content: Content, payload: Buffer): void {
  const eraser = new Eraser(payload);
  if (content.protocol === 'H.225' && content.h225) eraser.walk(content.h225);
  else if (content.protocol === 'H.225' && content.q931) findElement(content.q931, ElementId.UserUser)?.fill(0, 1);
  else if (content.protocol === 'H.245' && content.h245) eraser.walk(content.h245);
  else if (content.protocol === 'RAS' && content.ras) eraser.walk(content.ras);
  else payload.subarray(KEPT_OF_UNREADABLE).fill(0);
}

/** A pasted dump may hold H.225 without its Q.931, or a channel without a message around it. */
function readerOf(entry: Entry): (bytes: Buffer) => Content {
  if (entry.protocol === 'H.225' && !entry.header && entry.h225) return (bytes) => readUserInformation(bytes);
  if (entry.protocol === 'H.245' && entry.isChannel) return readFastStart;
  return (bytes) => readContent(entry.protocol, bytes);
}

/** The same message without credentials and media keys, in its bytes and in its decoded form. */
export function masked(entry: Entry): Entry {
  const { time, transport, from, to, protocol } = entry;
  if (entry.payload.length === 0) return entry;
  const read = readerOf(entry);
  if (protocol === 'SIP') {
    const payload = maskSip(entry.payload);
    return { time, transport, from, to, payload, ...read(payload) };
  }
  const payload = Buffer.from(entry.payload);
  const original = read(payload);
  erase(original, payload);
  if (original.errors.length === 0) return { time, transport, from, to, payload, ...read(payload) };
  // Zeros may decode as something that was never sent.
  const errors = [...original.errors, 'what cannot be decoded is overwritten, since it may hold secrets'];
  const fresh = read(payload);
  const content =
    original.protocol === 'H.225' && original.h225 && fresh.protocol === 'H.225'
      ? { ...original, h225: fresh.h225 }
      : original;
  return { time, transport, from, to, payload, ...content, errors };
}
