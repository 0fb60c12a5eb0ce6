import type { Trigger } from './cause.js';

export const PROFILE_NAMES = ['default', 'rfc3398', '3gpp'] as const;
export type ProfileName = (typeof PROFILE_NAMES)[number];

/** Rules that look at more than the number; cause-map.ts applies them. */
export type Condition = 'declinedByUser' | 'newNumber' | 'ccbsPossible' | 'bearerWarning';

export interface Profile {
  readonly source: string;
  readonly toSip: ReadonlyMap<number, number>;
  /** Whether an unlisted cause goes by its class default before it falls to 500. */
  readonly classDefaults: boolean;
  readonly toQ850: ReadonlyMap<number, number>;
  readonly unlistedStatus: number;
  readonly conditions: readonly Condition[];
  /** The causes of a BYE and a CANCEL that give none. */
  readonly bye: number;
  readonly cancel: number;
  /** Whether a cause from SIP may have a location other than "beyond interworking point". */
  readonly locations: boolean;
  /** Statuses for releases of our own, where they differ from the row of the cause. */
  readonly triggers: Readonly<Partial<Record<Trigger, number>>>;
  /** The one cause for every SIP failure after answer, if the profile has one. */
  readonly failureAfterAnswer?: number;
}

/** Tables are written as `result: [inputs]`. */
function table(rows: Record<number, number[]>): Map<number, number> {
  return new Map(Object.entries(rows).flatMap(([result, inputs]) => inputs.map((input) => [input, Number(result)])));
}

export const PROFILES: Readonly<Record<ProfileName, Profile>> = {
  default: {
    source:
      'The default table of the Oracle session border controller, read backwards for statuses, with RFC 3398 for the statuses that it lacks.',
    toSip: table({
      403: [21, 55, 57, 87],
      404: [1, 2, 3],
      408: [18],
      410: [22, 23],
      480: [19, 20, 31],
      483: [25],
      484: [28],
      486: [17],
      488: [65, 70],
      501: [29, 69, 79],
      502: [27],
      503: [34, 38, 41, 42, 47, 58, 88],
      504: [102],
    }),
    classDefaults: true,
    toQ850: table({
      1: [404, 485, 604],
      17: [486, 600],
      18: [408],
      19: [480],
      21: [401, 402, 403, 407, 603],
      22: [301, 410],
      25: [482, 483],
      27: [502],
      28: [484],
      29: [501],
      31: [606],
      34: [503],
      41: [400, 481, 500],
      63: [405],
      65: [488],
      79: [406, 415],
      102: [504],
      127: [413, 414, 416, 420, 421, 423, 505, 513],
    }),
    unlistedStatus: 31,
    conditions: ['declinedByUser', 'newNumber'],
    bye: 16,
    cancel: 16,
    locations: true,
    triggers: {},
  },
  rfc3398: {
    source: 'RFC 3398, 7.2.4.1 and 8.2.6.1. It leaves causes 16 and 44 open; those rows are ours.',
    toSip: table({
      403: [21, 55, 57, 87],
      404: [1, 2, 3, 26],
      408: [18],
      410: [22, 23],
      480: [16, 19, 20, 31],
      484: [28],
      486: [17],
      488: [65, 70],
      500: [111, 127],
      501: [29, 79],
      502: [27],
      503: [34, 38, 41, 42, 44, 47, 58, 88],
      504: [102],
    }),
    classDefaults: false,
    toQ850: table({
      1: [404, 485, 604],
      17: [486, 600],
      18: [480],
      21: [401, 402, 403, 407, 603],
      22: [410],
      25: [482, 483],
      28: [484],
      31: [488, 606],
      38: [502],
      41: [400, 481, 500, 503],
      63: [405],
      79: [406, 415, 501],
      102: [408, 504],
      127: [413, 414, 416, 420, 421, 423, 505, 513],
    }),
    unlistedStatus: 31,
    conditions: ['declinedByUser', 'newNumber', 'bearerWarning'],
    bye: 16,
    cancel: 16,
    locations: true,
    triggers: {},
  },
  '3gpp': {
    source: '3GPP TS 29.163, tables 8, 9, 10, 18 and 18a.',
    toSip: table({
      404: [1, 5, 91],
      410: [22],
      480: [18, 19, 20, 21, 25, 31, 34, 102, 127],
      484: [28],
      486: [17],
      500: [2, 3, 4, 29, 38, 41, 42, 43, 44, 47, 50, 57, 58, 63, 65, 70, 79, 88, 95, 97, 99, 110, 111],
      502: [27],
    }),
    classDefaults: true,
    toQ850: table({
      1: [404, 604],
      17: [486, 600],
      20: [480],
      21: [603],
      22: [410],
      28: [484],
      127: [
        400, 401, 402, 403, 405, 406, 407, 408, 413, 414, 415, 416, 420, 421, 423, 481, 482, 483, 485, 487, 488, 493,
        500, 501, 502, 503, 504, 505, 513, 580, 606,
      ],
    }),
    unlistedStatus: 127,
    conditions: ['ccbsPossible'],
    bye: 16,
    cancel: 31,
    locations: false,
    // Table 10. ISUP waits with T7 where we have T303 and T310, and with T9 where we have T301.
    triggers: {
      noRoute: 480,
      congestion: 480,
      noResources: 480,
      t303: 484,
      t310: 484,
      t301: 480,
      unreachable: 480,
      connectionLost: 480,
      restart: 480,
      h245Timeout: 480,
      notRegistered: 480,
      rasTimeout: 480,
      shutdown: 480,
      invalidMessage: 500,
    },
    failureAfterAnswer: 127,
  },
};
