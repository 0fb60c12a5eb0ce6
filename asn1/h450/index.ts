// H.450.1 and its services. Each entry of an H.225.0 `h4501SupplementaryService` list is one encoded
// `H4501SupplementaryService`.
export * from './addresses.js';
export * from './apdus.js';
export * from './diversion.js';
export * from './envelope.js';
export * from './extensions.js';
export * from './hold.js';
export * from './message-waiting.js';
export * from './names.js';
export * from './ros.js';
export * from './transfer.js';
