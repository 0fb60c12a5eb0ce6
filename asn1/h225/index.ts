// H.225.0 version 8. `H323UserInformation` is the call signalling PDU and `RasMessage` the RAS one.
export * from './addresses.js';
export * from './call-signalling.js';
export * from './circuits.js';
export * from './common.js';
export * from './endpoints.js';
export * from './features.js';
export * from './ras.js';
export * from './ras-admission.js';
export * from './ras-location.js';
export * from './ras-registration.js';
export * from './ras-status.js';
export * from './security.js';
export * from './services.js';
export * from './setup.js';
