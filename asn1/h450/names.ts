// H.450.8, name identification.
import { define } from '../per/index.js';
import { ExtensionList } from './extensions.js';

/** The argument of all four operations. */
export const NameArg = define('NameArg', function () {
  return this.seq()
    .obj(this.key('name').use(Name), this.key('extensionArg').use(ExtensionList).optional())
    .extensible();
});

export const Name = define('Name', function () {
  return this.choice({
    namePresentationAllowed: this.use(NamePresentationAllowed),
    namePresentationRestricted: this.use(NamePresentationRestricted),
    nameNotAvailable: this.null_(),
  }).extensible();
});

export const NamePresentationAllowed = define('NamePresentationAllowed', function () {
  return this.choice({ simpleName: this.use(SimpleName), extendedName: this.use(ExtendedName) }).extensible();
});

export const NamePresentationRestricted = define('NamePresentationRestricted', function () {
  return this.choice({
    simpleName: this.use(SimpleName),
    extendedName: this.use(ExtendedName),
    restrictedNull: this.null_(),
  }).extensible();
});

export const SimpleName = define('SimpleName', function () {
  return this.octstr().size(1, 50);
});

export const ExtendedName = define('ExtendedName', function () {
  return this.bmpstr().size(1, 256);
});
