import { unescape } from 'node:querystring';
import { Option, type Command } from 'commander';
import { DEFAULT_PORTS } from '../../config/values.js';
import { parseAddress, type Address } from '../../net/address.js';
import { logLevelOption, print } from '../process.js';
import { UsageError } from '../usage-error.js';
import type { Law } from './g711.js';
import type { PhoneOptions } from './phone.js';

interface PhoneUri {
  readonly protocol: 'h323' | 'sip';
  readonly user: string;
  readonly address: Address;
  readonly tcp: boolean;
}

export interface PhoneFlags {
  readonly codec?: Law;
  readonly fastStart: boolean;
  readonly tunnelling: boolean;
  readonly logLevel: string;
}

export function parsePhoneUri(text: string): PhoneUri {
  const [, scheme = '', user = '', where = '', parameters = ''] =
    /^(h323|sip):(?:(.*)@)?([^;@]+)(;.*)?$/i.exec(text) ?? [];
  const protocol = scheme.toLowerCase() === 'sip' ? 'sip' : 'h323';
  const address = parseAddress(where, DEFAULT_PORTS[protocol]);
  if (!address)
    throw new UsageError(`"${text}" is not a URI such as h323:5550102@192.0.2.1 or sip:5550102@192.0.2.1:5060`);
  return { protocol, user: unescape(user), address, tcp: /;transport=tcp\b/i.test(parameters) };
}

export function withPhoneFlags(command: Command): Command {
  return command
    .addOption(new Option('--codec <name>', 'use only this codec').choices(['PCMA', 'PCMU']))
    .option('--no-fast-start', 'H.323: use H.245 alone')
    .option('--no-tunnelling', 'H.323: put H.245 on its own connection')
    .addOption(logLevelOption('warn'));
}

export function phoneOptions(
  { protocol, tcp }: PhoneUri,
  { codec, fastStart, tunnelling }: PhoneFlags,
): Omit<PhoneOptions, 'listen' | 'hertz'> {
  return {
    protocol,
    laws: codec ? [codec] : ['PCMA', 'PCMU'],
    h323: { fastStart, tunnelling },
    sip: { transport: tcp ? 'tcp' : 'udp' },
    say: print,
  };
}
