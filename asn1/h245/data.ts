// Data capabilities: T.38 fax, T.120, data channels and the rest.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';
import { DataProtocolCapability, GenericCapabilityRef, GenericInformation } from './generic.js';

export const DataApplicationCapability = define('DataApplicationCapability', function () {
  return this.seq()
    .obj(
      this.key('application')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          t120: this.use(DataProtocolCapability),
          'dsm-cc': this.use(DataProtocolCapability),
          userData: this.use(DataProtocolCapability),
          t84: this.seq().obj(
            this.key('t84Protocol').use(DataProtocolCapability),
            this.key('t84Profile').use(T84Profile),
          ),
          t434: this.use(DataProtocolCapability),
          h224: this.use(DataProtocolCapability),
          nlpid: this.seq().obj(this.key('nlpidProtocol').use(DataProtocolCapability), this.key('nlpidData').octstr()),
          dsvdControl: this.null_(),
          h222DataPartitioning: this.use(DataProtocolCapability),
        })
        .extensible({
          t30fax: this.use(DataProtocolCapability),
          t140: this.use(DataProtocolCapability),
          t38fax: this.seq().obj(
            this.key('t38FaxProtocol').use(DataProtocolCapability),
            this.key('t38FaxProfile').use(T38FaxProfile),
          ),
          genericDataCapability: this.use(GenericCapabilityRef),
          dataChannel: this.seqof(DataChannel),
          extendedDataApplicationCapability: this.use(ExtendedDataApplicationCapability),
        }),
      this.key('maxBitRate').int().range(0, 4_294_967_295),
    )
    .extensible();
});

export function DataApplicationCapabilityRef(): typeof DataApplicationCapability {
  return DataApplicationCapability;
}

export const ExtendedDataApplicationCapability = define('ExtendedDataApplicationCapability', function () {
  return this.seq()
    .obj(
      this.key('dataCapability').seqof(DataApplicationCapabilityRef),
      this.key('dataCapabilityExtension').seqof(GenericCapabilityRef).optional(),
    )
    .extensible();
});

export const T84Profile = define('T84Profile', function () {
  return this.choice({
    t84Unrestricted: this.null_(),
    t84Restricted: this.seq()
      .obj(
        this.key('qcif').bool(),
        this.key('cif').bool(),
        this.key('ccir601Seq').bool(),
        this.key('ccir601Prog').bool(),
        this.key('hdtvSeq').bool(),
        this.key('hdtvProg').bool(),
        this.key('g3FacsMH200x100').bool(),
        this.key('g3FacsMH200x200').bool(),
        this.key('g4FacsMMR200x100').bool(),
        this.key('g4FacsMMR200x200').bool(),
        this.key('jbig200x200Seq').bool(),
        this.key('jbig200x200Prog').bool(),
        this.key('jbig300x300Seq').bool(),
        this.key('jbig300x300Prog').bool(),
        this.key('digPhotoLow').bool(),
        this.key('digPhotoMedSeq').bool(),
        this.key('digPhotoMedProg').bool(),
        this.key('digPhotoHighSeq').bool(),
        this.key('digPhotoHighProg').bool(),
      )
      .extensible(),
  });
});

export const T38FaxProfile = define('T38FaxProfile', function () {
  return this.seq()
    .obj(this.key('fillBitRemoval').bool(), this.key('transcodingJBIG').bool(), this.key('transcodingMMR').bool())
    .extensible(
      this.key('version').int().range(0, 255),
      this.key('t38FaxRateManagement').use(T38FaxRateManagement),
      this.key('t38FaxUdpOptions').use(T38FaxUdpOptions).optional(),
      this.key('t38FaxTcpOptions').use(T38FaxTcpOptions).optional(),
    );
});

export const T38FaxRateManagement = define('T38FaxRateManagement', function () {
  return this.choice({
    localTCF: this.null_(),
    transferredTCF: this.null_(),
  }).extensible();
});

export const T38FaxUdpOptions = define('T38FaxUdpOptions', function () {
  return this.seq().obj(
    this.key('t38FaxMaxBuffer').int().optional(),
    this.key('t38FaxMaxDatagram').int().optional(),
    this.key('t38FaxUdpEC')
      .choice({
        t38UDPFEC: this.null_(),
        t38UDPRedundancy: this.null_(),
      })
      .extensible(),
  );
});

export const T38FaxTcpOptions = define('T38FaxTcpOptions', function () {
  return this.seq().obj(this.key('t38TCPBidirectionalMode').bool()).extensible();
});

export const DataChannel = define('DataChannel', function () {
  return this.seq().obj(this.key('dataChannelProfile').seqof(DataChannelProfile).optional()).extensible();
});

export const DataChannelProfile = define('DataChannelProfile', function () {
  return this.seq()
    .obj(
      this.key('ordered').bool().optional(),
      this.key('priority').int().range(0, 65535).optional(),
      this.key('reliabilityParm')
        .choice({
          maxRetr: this.int().range(0, 4_294_967_295),
          maxTime: this.int().range(0, 4_294_967_295),
        })
        .extensible()
        .optional(),
      this.key('label').ia5str().size(1, 65535).optional(),
      this.key('protocol').ia5str().size(1, 65535).optional(),
      this.key('genericInformation').seqof(GenericInformation).optional(),
      this.key('establishmentType')
        .choice({
          sctpStreamID: this.int().range(0, 65535),
          dcep: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});
