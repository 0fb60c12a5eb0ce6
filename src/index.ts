// The library: see docs/library.md. Whatever is exported here has to stay as it is.
export { H323UserInformation, RasMessage } from '../asn1/h225/index.js';
export { MultimediaSystemControlMessage, OpenLogicalChannel } from '../asn1/h245/index.js';
export { PerError, type Value } from '../asn1/per/index.js';
export { ConfigError } from './config/load.js';
export { Q931Error } from './h323/q931/message.js';
export { causeMapper, type CauseMapper } from './library/causes.js';
export { startServer, type RunningServer, type Settings } from './library/server.js';
export { decodeSignalling, encodeSignalling, type Signalling } from './library/signalling.js';
export { BindError } from './net/network.js';
