// The H.223 multiplex table and its procedures.
import { define } from '../per/index.js';
import { MultiplexTableEntryNumber, SequenceNumber } from './common.js';

export const MultiplexEntrySend = define('MultiplexEntrySend', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('multiplexEntryDescriptors').setof(MultiplexEntryDescriptor).size(1, 15),
    )
    .extensible();
});

export const MultiplexEntryDescriptor = define('MultiplexEntryDescriptor', function () {
  return this.seq().obj(
    this.key('multiplexTableEntryNumber').use(MultiplexTableEntryNumber),
    this.key('elementList').seqof(MultiplexElementRef).size(1, 256).optional(),
  );
});

export const MultiplexElement = define('MultiplexElement', function () {
  return this.seq().obj(
    this.key('type').choice({
      logicalChannelNumber: this.int().range(0, 65535),
      subElementList: this.seqof(MultiplexElementRef).size(2, 255),
    }),
    this.key('repeatCount').choice({
      finite: this.int().range(1, 65535),
      untilClosingFlag: this.null_(),
    }),
  );
});

export function MultiplexElementRef(): typeof MultiplexElement {
  return MultiplexElement;
}

export const MultiplexEntrySendAck = define('MultiplexEntrySendAck', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('multiplexTableEntryNumber').setof(MultiplexTableEntryNumber).size(1, 15),
    )
    .extensible();
});

export const MultiplexEntrySendReject = define('MultiplexEntrySendReject', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('rejectionDescriptions').setof(MultiplexEntryRejectionDescriptions).size(1, 15),
    )
    .extensible();
});

export const MultiplexEntryRejectionDescriptions = define('MultiplexEntryRejectionDescriptions', function () {
  return this.seq()
    .obj(
      this.key('multiplexTableEntryNumber').use(MultiplexTableEntryNumber),
      this.key('cause')
        .choice({
          unspecifiedCause: this.null_(),
          descriptorTooComplex: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const MultiplexEntrySendRelease = define('MultiplexEntrySendRelease', function () {
  return this.seq()
    .obj(this.key('multiplexTableEntryNumber').setof(MultiplexTableEntryNumber).size(1, 15))
    .extensible();
});

export const RequestMultiplexEntry = define('RequestMultiplexEntry', function () {
  return this.seq().obj(this.key('entryNumbers').setof(MultiplexTableEntryNumber).size(1, 15)).extensible();
});

export const RequestMultiplexEntryAck = define('RequestMultiplexEntryAck', function () {
  return this.seq().obj(this.key('entryNumbers').setof(MultiplexTableEntryNumber).size(1, 15)).extensible();
});

export const RequestMultiplexEntryReject = define('RequestMultiplexEntryReject', function () {
  return this.seq()
    .obj(
      this.key('entryNumbers').setof(MultiplexTableEntryNumber).size(1, 15),
      this.key('rejectionDescriptions').setof(RequestMultiplexEntryRejectionDescriptions).size(1, 15),
    )
    .extensible();
});

export const RequestMultiplexEntryRejectionDescriptions = define(
  'RequestMultiplexEntryRejectionDescriptions',
  function () {
    return this.seq()
      .obj(
        this.key('multiplexTableEntryNumber').use(MultiplexTableEntryNumber),
        this.key('cause')
          .choice({
            unspecifiedCause: this.null_(),
          })
          .extensible(),
      )
      .extensible();
  },
);

export const RequestMultiplexEntryRelease = define('RequestMultiplexEntryRelease', function () {
  return this.seq().obj(this.key('entryNumbers').setof(MultiplexTableEntryNumber).size(1, 15)).extensible();
});
