import type { DataApplicationCapability } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { T38 } from '../../media/codecs.js';
import { formatOf } from '../../media/match.js';
import type { Coding } from './coding.js';
import { flag, type Alternative } from './pdu.js';

type Fax = Alternative<Value<typeof DataApplicationCapability>['application'], 't38fax'>;

const DEFAULT_BIT_RATE = 14_400;

/** T.38 with the parameters that apply when a party gives none. */
export const DEFAULT_FAX: Coding = { codec: T38, format: formatOf(T38) };

/** Only UDPTL has a counterpart in SDP. `bitRate` is in H.245's units of 100 bit/s. */
export function readFax({ t38FaxProtocol, t38FaxProfile: profile }: Fax, bitRate: number): Coding[] {
  if (t38FaxProtocol.type !== 'udp') return [];
  const udp = profile.t38FaxUdpOptions;
  // Some equipment gives bit/s here; no fax is as fast as 100 times 2,400.
  const bitsPerSecond = bitRate >= 2400 ? bitRate : bitRate * 100 || DEFAULT_BIT_RATE;
  const parameters: Record<string, string> = {
    t38faxversion: String(profile.version ?? 0),
    t38maxbitrate: String(bitsPerSecond),
    t38faxratemanagement: profile.t38FaxRateManagement?.type === 'localTCF' ? 'localTCF' : 'transferredTCF',
  };
  if (profile.fillBitRemoval) parameters.t38faxfillbitremoval = '';
  if (profile.transcodingMMR) parameters.t38faxtranscodingmmr = '';
  if (profile.transcodingJBIG) parameters.t38faxtranscodingjbig = '';
  if (udp?.t38FaxMaxBuffer !== undefined) parameters.t38faxmaxbuffer = String(udp.t38FaxMaxBuffer);
  if (udp?.t38FaxMaxDatagram !== undefined) parameters.t38faxmaxdatagram = String(udp.t38FaxMaxDatagram);
  parameters.t38faxudpec = udp?.t38FaxUdpEC.type === 't38UDPFEC' ? 't38UDPFEC' : 't38UDPRedundancy';
  return [{ codec: T38, format: { ...DEFAULT_FAX.format, parameters } }];
}

export function writeFax({ format: { parameters } }: Coding, udpOptions = true): { fax: Fax; bitRate: number } {
  const number = (name: string, max: number): number | undefined =>
    /^\d{1,9}$/.test(parameters[name] ?? '') ? Math.min(max, Number(parameters[name])) : undefined;
  // A bare attribute means yes, but `:0` is common too.
  const set = (name: string): boolean => parameters[name] !== undefined && parameters[name] !== '0';
  const is = (name: string, value: string): boolean => parameters[name]?.toLowerCase() === value.toLowerCase();
  const options = {
    t38FaxMaxBuffer: number('t38faxmaxbuffer', 0x7fffffff),
    t38FaxMaxDatagram: number('t38faxmaxdatagram', 0x7fffffff),
    t38FaxUdpEC: flag(is('t38faxudpec', 't38UDPFEC') ? 't38UDPFEC' : 't38UDPRedundancy'),
  };
  const t38FaxProfile = {
    fillBitRemoval: set('t38faxfillbitremoval'),
    transcodingJBIG: set('t38faxtranscodingjbig'),
    transcodingMMR: set('t38faxtranscodingmmr'),
    version: number('t38faxversion', 255) ?? 0,
    t38FaxRateManagement: flag(is('t38faxratemanagement', 'localTCF') ? 'localTCF' : 'transferredTCF'),
    t38FaxUdpOptions: udpOptions ? options : undefined,
  };
  const bitRate = Math.ceil((number('t38maxbitrate', 64_000) ?? DEFAULT_BIT_RATE) / 100);
  return { fax: { t38FaxProtocol: flag('udp'), t38FaxProfile }, bitRate };
}

export function readData({ application, maxBitRate }: Value<typeof DataApplicationCapability>): Coding[] {
  return application.type === 't38fax' ? readFax(application.value, maxBitRate) : [];
}

export function writeData(coding: Coding): Value<typeof DataApplicationCapability> {
  const { fax, bitRate } = writeFax(coding);
  return { application: { type: 't38fax', value: fax }, maxBitRate: bitRate };
}
