/** Q.931's call states, by the numbers that Status reports. */
export const CallState = {
  Null: 0,
  Initiated: 1,
  OutgoingProceeding: 3,
  Delivered: 4,
  Present: 6,
  Received: 7,
  IncomingProceeding: 9,
  Active: 10,
  OverlapReceiving: 25,
} as const;
