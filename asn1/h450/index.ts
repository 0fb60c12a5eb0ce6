// H.450.1. Each entry of an H.225.0 `h4501SupplementaryService` list is one encoded `H4501SupplementaryService`.
export * from './envelope.js';
export * from './ros.js';
