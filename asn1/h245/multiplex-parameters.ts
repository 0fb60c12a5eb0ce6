// The parameters of a logical channel in the H.222.0, H.223 and V.76 multiplexes.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';

export const V75Parameters = define('V75Parameters', function () {
  return this.seq().obj(this.key('audioHeaderPresent').bool()).extensible();
});

export const H222LogicalChannelParameters = define('H222LogicalChannelParameters', function () {
  return this.seq()
    .obj(
      this.key('resourceID').int().range(0, 65535),
      this.key('subChannelID').int().range(0, 8191),
      this.key('pcr-pid').int().range(0, 8191).optional(),
      this.key('programDescriptors').octstr().optional(),
      this.key('streamDescriptors').octstr().optional(),
    )
    .extensible();
});

export const H223LogicalChannelParameters = define('H223LogicalChannelParameters', function () {
  return this.seq()
    .obj(
      this.key('adaptationLayerType')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          al1Framed: this.null_(),
          al1NotFramed: this.null_(),
          al2WithoutSequenceNumbers: this.null_(),
          al2WithSequenceNumbers: this.null_(),
          al3: this.seq().obj(
            this.key('controlFieldOctets').int().range(0, 2),
            this.key('sendBufferSize').int().range(0, 16_777_215),
          ),
        })
        .extensible({
          al1M: this.use(H223AL1MParameters),
          al2M: this.use(H223AL2MParameters),
          al3M: this.use(H223AL3MParameters),
        }),
      this.key('segmentableFlag').bool(),
    )
    .extensible();
});

export const H223AL1MParameters = define('H223AL1MParameters', function () {
  return this.seq()
    .obj(
      this.key('transferMode')
        .choice({
          framed: this.null_(),
          unframed: this.null_(),
        })
        .extensible(),
      this.key('headerFEC')
        .choice({
          'sebch16-7': this.null_(),
          'golay24-12': this.null_(),
        })
        .extensible(),
      this.key('crcLength')
        .choice({
          crc4bit: this.null_(),
          crc12bit: this.null_(),
          crc20bit: this.null_(),
          crc28bit: this.null_(),
        })
        .extensible({
          crc8bit: this.null_(),
          crc16bit: this.null_(),
          crc32bit: this.null_(),
          crcNotUsed: this.null_(),
        }),
      this.key('rcpcCodeRate').int().range(8, 32),
      this.key('arqType')
        .choice({
          noArq: this.null_(),
          typeIArq: this.use(H223AnnexCArqParameters),
          typeIIArq: this.use(H223AnnexCArqParameters),
        })
        .extensible(),
      this.key('alpduInterleaving').bool(),
      this.key('alsduSplitting').bool(),
    )
    .extensible(this.key('rsCodeCorrection').int().range(0, 127).optional());
});

export const H223AL2MParameters = define('H223AL2MParameters', function () {
  return this.seq()
    .obj(
      this.key('headerFEC')
        .choice({
          'sebch16-5': this.null_(),
          'golay24-12': this.null_(),
        })
        .extensible(),
      this.key('alpduInterleaving').bool(),
    )
    .extensible();
});

export const H223AL3MParameters = define('H223AL3MParameters', function () {
  return this.seq()
    .obj(
      this.key('headerFormat')
        .choice({
          'sebch16-7': this.null_(),
          'golay24-12': this.null_(),
        })
        .extensible(),
      this.key('crcLength')
        .choice({
          crc4bit: this.null_(),
          crc12bit: this.null_(),
          crc20bit: this.null_(),
          crc28bit: this.null_(),
        })
        .extensible({
          crc8bit: this.null_(),
          crc16bit: this.null_(),
          crc32bit: this.null_(),
          crcNotUsed: this.null_(),
        }),
      this.key('rcpcCodeRate').int().range(8, 32),
      this.key('arqType')
        .choice({
          noArq: this.null_(),
          typeIArq: this.use(H223AnnexCArqParameters),
          typeIIArq: this.use(H223AnnexCArqParameters),
        })
        .extensible(),
      this.key('alpduInterleaving').bool(),
    )
    .extensible(this.key('rsCodeCorrection').int().range(0, 127).optional());
});

export const H223AnnexCArqParameters = define('H223AnnexCArqParameters', function () {
  return this.seq()
    .obj(
      this.key('numberOfRetransmissions')
        .choice({
          finite: this.int().range(0, 16),
          infinite: this.null_(),
        })
        .extensible(),
      this.key('sendBufferSize').int().range(0, 16_777_215),
    )
    .extensible();
});

export const V76LogicalChannelParameters = define('V76LogicalChannelParameters', function () {
  return this.seq()
    .obj(
      this.key('hdlcParameters').use(V76HDLCParameters),
      this.key('suspendResume')
        .choice({
          noSuspendResume: this.null_(),
          suspendResumewAddress: this.null_(),
          suspendResumewoAddress: this.null_(),
        })
        .extensible(),
      this.key('uIH').bool(),
      this.key('mode')
        .choice({
          eRM: this.seq()
            .obj(
              this.key('windowSize').int().range(1, 127),
              this.key('recovery')
                .choice({
                  rej: this.null_(),
                  sREJ: this.null_(),
                  mSREJ: this.null_(),
                })
                .extensible(),
            )
            .extensible(),
          uNERM: this.null_(),
        })
        .extensible(),
      this.key('v75Parameters').use(V75Parameters),
    )
    .extensible();
});

export const V76HDLCParameters = define('V76HDLCParameters', function () {
  return this.seq()
    .obj(
      this.key('crcLength').use(CRCLength),
      this.key('n401').int().range(1, 4095),
      this.key('loopbackTestProcedure').bool(),
    )
    .extensible();
});

export const CRCLength = define('CRCLength', function () {
  return this.choice({
    crc8bit: this.null_(),
    crc16bit: this.null_(),
    crc32bit: this.null_(),
  }).extensible();
});
