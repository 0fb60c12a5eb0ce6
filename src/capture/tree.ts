import { ElementId, messageName, type Q931Message } from '../h323/q931/message.js';
import { hostFromBytes } from '../net/address.js';
import type { SipMessage } from '../sip/message/message.js';
import type { Content } from './entry.js';
import { printable } from './text.js';

export type Tree = string | number | boolean | null | Tree[] | { [name: string]: Tree };

const ELEMENT_NAMES = new Map<number, string>(Object.entries(ElementId).map(([name, id]) => [id, name]));

/** Every field of a message as plain data: bytes are hex, IP addresses text, and a CHOICE is an object with one key. */
export function treeOf(content: Content): Tree {
  switch (content.protocol) {
    case 'H.225': {
      const { q931, h225, fastStart, h245, h450 } = content;
      const unlessEmpty = (list: unknown[]): unknown => (list.length > 0 ? list : undefined);
      return plain({
        q931: q931 && q931Fields(q931),
        h225,
        fastStart: unlessEmpty(fastStart),
        h245: unlessEmpty(h245),
        h450: unlessEmpty(h450),
      });
    }
    case 'H.245':
      return plain({ h245: content.h245 });
    case 'RAS':
      return plain({ ras: content.ras });
    case 'SIP':
      return plain({ sip: content.sip && sipFields(content.sip) });
  }
}

function q931Fields({ type, callReference, fromDestination, elements }: Q931Message): object {
  const named = elements.map(({ id, codeset, data }) => {
    const name =
      (codeset === 0 || id === ElementId.Shift ? ELEMENT_NAMES.get(id) : undefined) ?? `0x${id.toString(16)}`;
    return { [codeset === 0 ? name : `${name} of codeset ${codeset}`]: data };
  });
  return { message: messageName(type), callReference, fromDestination, elements: named };
}

function sipFields(message: SipMessage): object {
  const { names, values } = message.lines;
  const start =
    message.kind === 'request'
      ? { method: message.method, uri: message.target }
      : { status: message.status, reason: message.reason };
  return {
    ...start,
    headers: names.map((name, index) => ({ [name]: values[index] })),
    body: message.body.length > 0 ? message.body.toString().trimEnd().split(/\r?\n/) : undefined,
  };
}

/** H.225 calls an IP address `ip`, and H.245 `network`. */
function isHost(name: string, value: unknown): value is Buffer {
  return (name === 'ip' || name === 'network') && Buffer.isBuffer(value) && [4, 16].includes(value.length);
}

function plain(value: unknown): Tree {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return value.toString();
  if (typeof value !== 'object' || value === null) return null;
  if (Buffer.isBuffer(value)) return value.toString('hex');
  if (Array.isArray(value)) return value.map(plain);
  if ('type' in value && typeof value.type === 'string' && 'value' in value && Object.keys(value).length === 2) {
    return { [value.type]: plain(value.value) };
  }
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(
    fields.map(([name, field]) => [name, isHost(name, field) ? hostFromBytes(field) : plain(field)]),
  );
}

/** An indented outline, safe for a terminal. */
export function outline(tree: Tree): string[] {
  if (tree === null || typeof tree !== 'object' || isLeaf(tree)) return [leaf(tree)];
  if (Array.isArray(tree)) return tree.flatMap((item) => outline(item).map((line, i) => `${i ? ' ' : '-'} ${line}`));
  return Object.entries(tree).flatMap(([name, field]) => {
    if (isLeaf(field)) return [field === null ? printable(name) : `${printable(name)}: ${leaf(field)}`];
    return [`${printable(name)}:`, ...outline(field).map((line) => `  ${line}`)];
  });
}

const isLeaf = (tree: Tree): boolean => typeof tree !== 'object' || Object.keys(tree ?? {}).length === 0;
const leaf = (tree: Tree): string => printable(typeof tree === 'string' ? tree : JSON.stringify(tree));
