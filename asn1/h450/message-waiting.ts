// H.450.7, message waiting indication.
import { define } from '../per/index.js';
import { EndpointAddressRef } from './addresses.js';
import { ExtensionList } from './extensions.js';

/** The highest `priority` is 0. */
export const MWIActivateArg = define('MWIActivateArg', function () {
  return this.seq()
    .obj(
      this.key('servedUserNr').use(EndpointAddressRef),
      this.key('basicService').use(BasicService),
      this.key('msgCentreId').use(MsgCentreId).optional(),
      this.key('nbOfMessages').int().range(0, 65535).optional(),
      this.key('originatingNr').use(EndpointAddressRef).optional(),
      this.key('timestamp').use(TimeStamp).optional(),
      this.key('priority').int().range(0, 9).optional(),
      this.key('extensionArg').use(ExtensionList).optional(),
    )
    .extensible();
});

/** MWIInterrogateArg is the same type. */
export const MWIDeactivateArg = define('MWIDeactivateArg', function () {
  return this.seq()
    .obj(
      this.key('servedUserNr').use(EndpointAddressRef),
      this.key('basicService').use(BasicService),
      this.key('msgCentreId').use(MsgCentreId).optional(),
      this.key('callbackReq').bool().optional(),
      this.key('extensionArg').use(ExtensionList).optional(),
    )
    .extensible();
});

export const MWIInterrogateRes = define('MWIInterrogateRes', function () {
  return this.seqof(MWIInterrogateResElt).size(1, 64);
});

export const MWIInterrogateResElt = define('MWIInterrogateResElt', function () {
  return this.seq()
    .obj(
      this.key('basicService').use(BasicService),
      this.key('msgCentreId').use(MsgCentreId).optional(),
      this.key('nbOfMessages').int().range(0, 65535).optional(),
      this.key('originatingNr').use(EndpointAddressRef).optional(),
      this.key('timestamp').use(TimeStamp).optional(),
      this.key('priority').int().range(0, 9).optional(),
      this.key('extensionArg').use(ExtensionList).optional(),
    )
    .extensible();
});

export const MsgCentreId = define('MsgCentreId', function () {
  return this.choice({
    integer: this.int().range(0, 65535),
    partyNumber: this.use(EndpointAddressRef),
    numericString: this.numstr().size(1, 10),
  });
});

/** A GeneralizedTime such as `19970621194530-0500`. Aligned PER sends its characters as those of an IA5String. */
export const TimeStamp = define('TimeStamp', function () {
  return this.ia5str().size(12, 19);
});

/** Voice mail is `speech`. */
export const BasicService = define('BasicService', function () {
  return this.enum({
    0: 'allServices',
    1: 'speech',
    2: 'unrestrictedDigitalInformation',
    3: 'audio3100Hz',
    32: 'telephony',
    33: 'teletex',
    34: 'telefaxGroup4Class1',
    35: 'videotexSyntaxBased',
    36: 'videotelephony',
    37: 'telefaxGroup2-3',
    38: 'reservedNotUsed1',
    39: 'reservedNotUsed2',
    40: 'reservedNotUsed3',
    41: 'reservedNotUsed4',
    42: 'reservedNotUsed5',
    51: 'email',
    52: 'video',
    53: 'fileTransfer',
    54: 'shortMessageService',
    55: 'speechAndVideo',
    56: 'speechAndFax',
    57: 'speechAndEmail',
    58: 'videoAndFax',
    59: 'videoAndEmail',
    60: 'faxAndEmail',
    61: 'speechVideoAndFax',
    62: 'speechVideoAndEmail',
    63: 'speechFaxAndEmail',
    64: 'videoFaxAndEmail',
    65: 'speechVideoFaxAndEmail',
    66: 'multimediaUnknown',
    67: 'serviceUnknown',
    68: 'futureReserve1',
    69: 'futureReserve2',
    70: 'futureReserve3',
    71: 'futureReserve4',
    72: 'futureReserve5',
    73: 'futureReserve6',
    74: 'futureReserve7',
    75: 'futureReserve8',
  });
});
