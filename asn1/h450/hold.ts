// H.450.4, call hold. Its four arguments are one type under four names, and so are its two results.
import { define } from '../per/index.js';
import { ExtensionList } from './extensions.js';

export const HoldArg = define('HoldArg', function () {
  return this.seq().obj(this.key('extensionArg').use(ExtensionList).optional()).extensible();
});

export const HoldRes = define('HoldRes', function () {
  return this.seq().obj(this.key('extensionRes').use(ExtensionList).optional()).extensible();
});
