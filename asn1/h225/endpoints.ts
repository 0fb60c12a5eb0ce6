// What kind of node an endpoint is, the protocols it offers, and its alternates.
import { ClearTokenRef } from '../h235/index.js';
import { DataProtocolCapability, T38FaxProfile } from '../h245/index.js';
import { define } from '../per/index.js';
import { AliasAddressRef, AlternateTransportAddresses, TransportAddress } from './addresses.js';
import { CircuitInfoRef } from './circuits.js';
import {
  BandWidth,
  GatekeeperIdentifier,
  NonStandardParameter,
  TunnelledProtocol,
  VendorIdentifier,
} from './common.js';
import { FeatureSetRef } from './features.js';
import { CryptoH323TokenRef } from './security.js';

export const EndpointType = define('EndpointType', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('vendor').use(VendorIdentifier).optional(),
      this.key('gatekeeper').use(GatekeeperInfo).optional(),
      this.key('gateway').use(GatewayInfo).optional(),
      this.key('mcu').use(McuInfo).optional(),
      this.key('terminal').use(TerminalInfo).optional(),
      this.key('mc').bool(),
      this.key('undefinedNode').bool(),
    )
    .extensible(
      this.key('set').bitstr().size(32).optional(),
      this.key('supportedTunnelledProtocols').seqof(TunnelledProtocol).optional(),
    );
});

export function EndpointTypeRef(): typeof EndpointType {
  return EndpointType;
}

export const GatewayInfo = define('GatewayInfo', function () {
  return this.seq()
    .obj(
      this.key('protocol').seqof(SupportedProtocolsRef).optional(),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible();
});

export const SupportedProtocols = define('SupportedProtocols', function () {
  return this.choice({
    nonStandardData: this.use(NonStandardParameter),
    h310: this.use(H310Caps),
    h320: this.use(H320Caps),
    h321: this.use(H321Caps),
    h322: this.use(H322Caps),
    h323: this.use(H323Caps),
    h324: this.use(H324Caps),
    voice: this.use(VoiceCaps),
    't120-only': this.use(T120OnlyCaps),
  }).extensible({
    nonStandardProtocol: this.use(NonStandardProtocol),
    t38FaxAnnexbOnly: this.use(T38FaxAnnexbOnlyCaps),
    sip: this.use(SIPCaps),
  });
});

export function SupportedProtocolsRef(): typeof SupportedProtocols {
  return SupportedProtocols;
}

export const H310Caps = define('H310Caps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const H320Caps = define('H320Caps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const H321Caps = define('H321Caps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const H322Caps = define('H322Caps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const H323Caps = define('H323Caps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const H324Caps = define('H324Caps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const VoiceCaps = define('VoiceCaps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const T120OnlyCaps = define('T120OnlyCaps', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    );
});

export const NonStandardProtocol = define('NonStandardProtocol', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
    )
    .extensible();
});

export const T38FaxAnnexbOnlyCaps = define('T38FaxAnnexbOnlyCaps', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix),
      this.key('t38FaxProtocol').use(DataProtocolCapability),
      this.key('t38FaxProfile').use(T38FaxProfile),
    )
    .extensible();
});

export const SIPCaps = define('SIPCaps', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('dataRatesSupported').seqof(DataRate).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix).optional(),
    )
    .extensible();
});

export const McuInfo = define('McuInfo', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(this.key('protocol').seqof(SupportedProtocolsRef).optional());
});

export const TerminalInfo = define('TerminalInfo', function () {
  return this.seq().obj(this.key('nonStandardData').use(NonStandardParameter).optional()).extensible();
});

export const GatekeeperInfo = define('GatekeeperInfo', function () {
  return this.seq().obj(this.key('nonStandardData').use(NonStandardParameter).optional()).extensible();
});

export const Endpoint = define('Endpoint', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('aliasAddress').seqof(AliasAddressRef).optional(),
      this.key('callSignalAddress').seqof(TransportAddress).optional(),
      this.key('rasAddress').seqof(TransportAddress).optional(),
      this.key('endpointType').use(EndpointTypeRef).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('priority').int().range(0, 127).optional(),
      this.key('remoteExtensionAddress').seqof(AliasAddressRef).optional(),
      this.key('destExtraCallInfo').seqof(AliasAddressRef).optional(),
    )
    .extensible(
      this.key('alternateTransportAddresses').use(AlternateTransportAddresses).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
    );
});

export function EndpointRef(): typeof Endpoint {
  return Endpoint;
}

export const AlternateGK = define('AlternateGK', function () {
  return this.seq()
    .obj(
      this.key('rasAddress').use(TransportAddress),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('needToRegister').bool(),
      this.key('priority').int().range(0, 127),
    )
    .extensible();
});

export function AlternateGKRef(): typeof AlternateGK {
  return AlternateGK;
}

export const AltGKInfo = define('AltGKInfo', function () {
  return this.seq()
    .obj(this.key('alternateGatekeeper').seqof(AlternateGKRef), this.key('altGKisPermanent').bool())
    .extensible();
});

export const QseriesOptions = define('QseriesOptions', function () {
  return this.seq()
    .obj(
      this.key('q932Full').bool(),
      this.key('q951Full').bool(),
      this.key('q952Full').bool(),
      this.key('q953Full').bool(),
      this.key('q955Full').bool(),
      this.key('q956Full').bool(),
      this.key('q957Full').bool(),
      this.key('q954Info').use(Q954Details),
    )
    .extensible();
});

export const Q954Details = define('Q954Details', function () {
  return this.seq().obj(this.key('conferenceCalling').bool(), this.key('threePartyService').bool()).extensible();
});

export const DataRate = define('DataRate', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('channelRate').use(BandWidth),
      this.key('channelMultiplier').int().range(1, 256).optional(),
    )
    .extensible();
});

export const SupportedPrefix = define('SupportedPrefix', function () {
  return this.seq()
    .obj(this.key('nonStandardData').use(NonStandardParameter).optional(), this.key('prefix').use(AliasAddressRef))
    .extensible();
});
