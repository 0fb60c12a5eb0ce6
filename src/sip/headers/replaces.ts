import { unescape } from 'node:querystring';
import { parseParameterised } from '../message/syntax.js';
import type { Uri } from '../message/uri.js';

/** A dialog as the party that is to replace it knows it (RFC 3891, 6.1). */
export interface Replaces {
  readonly callId: string;
  readonly localTag: string;
  readonly remoteTag: string;
  readonly earlyOnly: boolean;
}

export function parseReplaces(text: string): Replaces | undefined {
  const split = text.indexOf(';');
  const params = parseParameterised(`id${text.slice(split)}`)?.params;
  const [localTag, remoteTag] = [params?.get('to-tag'), params?.get('from-tag')];
  if (split < 1 || !params || localTag === undefined || remoteTag === undefined) return undefined;
  return { callId: text.slice(0, split).trim(), localTag, remoteTag, earlyOnly: params.has('early-only') };
}

/** The Replaces header that a Refer-To asks for. */
export function replacesIn({ headers }: Uri): string | undefined {
  const escaped = /(?:^|&)replaces=([^&]*)/i.exec(headers ?? '')?.[1];
  return escaped === undefined ? undefined : unescape(escaped);
}
