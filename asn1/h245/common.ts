// Numbers, labels and non-standard data, which every part of H.245 uses.
import { define } from '../per/index.js';

export const SequenceNumber = define('SequenceNumber', function () {
  return this.int().range(0, 255);
});

export const NonStandardMessage = define('NonStandardMessage', function () {
  return this.seq().obj(this.key('nonStandardData').use(NonStandardParameter)).extensible();
});

export const NonStandardParameter = define('NonStandardParameter', function () {
  return this.seq().obj(this.key('nonStandardIdentifier').use(NonStandardIdentifier), this.key('data').octstr());
});

export const NonStandardIdentifier = define('NonStandardIdentifier', function () {
  return this.choice({
    object: this.objid(),
    h221NonStandard: this.seq().obj(
      this.key('t35CountryCode').int().range(0, 255),
      this.key('t35Extension').int().range(0, 255),
      this.key('manufacturerCode').int().range(0, 65535),
    ),
  });
});

export const AlternativeCapabilitySet = define('AlternativeCapabilitySet', function () {
  return this.seqof(CapabilityTableEntryNumber).size(1, 256);
});

export const CapabilityTableEntryNumber = define('CapabilityTableEntryNumber', function () {
  return this.int().range(1, 65535);
});

export const CapabilityDescriptorNumber = define('CapabilityDescriptorNumber', function () {
  return this.int().range(0, 255);
});

export const LogicalChannelNumber = define('LogicalChannelNumber', function () {
  return this.int().range(1, 65535);
});

export const RTPPayloadType = define('RTPPayloadType', function () {
  return this.seq()
    .obj(
      this.key('payloadDescriptor')
        .choice({
          nonStandardIdentifier: this.use(NonStandardParameter),
          'rfc-number': this.int().range(1, 32768).extensible(),
          oid: this.objid(),
        })
        .extensible(),
      this.key('payloadType').int().range(0, 127).optional(),
    )
    .extensible();
});

export const MultiplexTableEntryNumber = define('MultiplexTableEntryNumber', function () {
  return this.int().range(1, 15);
});

export const TerminalLabel = define('TerminalLabel', function () {
  return this.seq()
    .obj(this.key('mcuNumber').use(McuNumber), this.key('terminalNumber').use(TerminalNumber))
    .extensible();
});

export const McuNumber = define('McuNumber', function () {
  return this.int().range(0, 192);
});

export const TerminalNumber = define('TerminalNumber', function () {
  return this.int().range(0, 192);
});

export const MaximumBitRate = define('MaximumBitRate', function () {
  return this.int().range(0, 4_294_967_295);
});

export const IV8 = define('IV8', function () {
  return this.octstr().size(8);
});

export const IV16 = define('IV16', function () {
  return this.octstr().size(16);
});

export const Params = define('Params', function () {
  return this.seq()
    .obj(this.key('iv8').use(IV8).optional(), this.key('iv16').use(IV16).optional(), this.key('iv').octstr().optional())
    .extensible();
});
