// What a manufacturer may add to an operation. The standard spells out the last two types wherever it uses them.
import { NonStandardParameter } from '../h225/index.js';
import { define } from '../per/index.js';

export const Extension = define('Extension', function () {
  return this.seq().obj(this.key('extensionId').objid(), this.key('extensionArgument').any());
});

export const MixedExtension = define('MixedExtension', function () {
  return this.choice({ extension: this.use(Extension), nonStandardData: this.use(NonStandardParameter) });
});

/** The form of H.450.2 and H.450.3, which is also their DummyArg and DummyRes. */
export const ExtensionChoice = define('ExtensionChoice', function () {
  return this.choice({ extensionSeq: this.seqof(Extension), nonStandardData: this.use(NonStandardParameter) });
});

/** The form of H.450.4 and later, which is also the DummyRes of H.450.7. */
export const ExtensionList = define('ExtensionList', function () {
  return this.seqof(MixedExtension).size(0, 255);
});
