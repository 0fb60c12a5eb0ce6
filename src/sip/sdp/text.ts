export const sdpText = {};
