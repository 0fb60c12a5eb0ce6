import { z } from 'zod';

/** Anchored at both ends, so that `555\d{4}` means the whole number. */
const pattern = z.string().transform((text, context) => {
  try {
    return new RegExp(`^(?:${text})$`);
  } catch {
    const hint = text.startsWith('+') ? '; write a plus sign as \\+' : '';
    context.addIssue({ code: 'custom', message: `must be a regular expression${hint}` });
    return z.NEVER;
  }
});

const count = z.number().int().min(0).max(256);
const digits = z.string().regex(/^\d{0,8}$/, { error: 'must be digits' });
const textOrList = z.union([z.string().transform((text) => [text]), z.array(z.string()).min(1)], {
  error: 'must be text, or a list of texts',
});

const numberRule = z
  .strictObject({
    strip: count.optional().describe('Characters to take off the front.'),
    prefix: z.string().optional().describe('What to put in front.'),
    pattern: pattern.optional().describe('If the whole number matches, it becomes `replace`.'),
    replace: z.string().optional().describe('May use $1 and so on.'),
    e164: z
      .strictObject({
        countryCode: z
          .string()
          .regex(/^[1-9]\d{0,2}$/, { error: 'must be a country code without the plus, such as 44' })
          .describe('Our country code, without the plus.'),
        areaCode: digits.optional().describe('Goes before a number that has neither prefix.'),
        nationalPrefix: digits.default('0').describe('Marks a number as national.'),
        internationalPrefix: digits.default('00').describe('Marks a number as international.'),
      })
      .optional()
      .describe('Turn the number into its full form, with a plus.'),
  })
  .refine((rule) => (rule.pattern === undefined) === (rule.replace === undefined), {
    error: '`pattern` and `replace` go together',
  });

export const rewriteSettings = z.strictObject({
  called: numberRule.optional().describe('The rule for the called number.'),
  calling: numberRule.optional().describe('The rule for the calling number.'),
});

export const routeSettings = z
  .strictObject({
    from: z.string().optional().describe('The calling peer; without it, any.'),
    prefix: textOrList
      .default([''])
      .describe('A prefix of the called number, or a list. The longest wins, and the empty one fits all.'),
    pattern: pattern.optional().describe('A regular expression that the whole called number must match.'),
    alias: z.string().optional().describe('The whole called name, in any case.'),
    domain: z.string().optional().describe("The called name's domain, in any case."),
    callingPrefix: textOrList.optional().describe('A prefix that the calling number must have, or a list.'),
    callingPattern: pattern.optional().describe('A regular expression that the whole calling number must match.'),
    cic: z.string().optional().describe('What the carrier code must end with.'),
    minLength: count.optional().describe('A shorter called number gets cause 28. A plus does not count.'),
    maxLength: count.optional().describe('A longer called number gets cause 28.'),
    allowCalling: z
      .array(z.string())
      .transform((list) => new Set(list))
      .optional()
      .describe('Calling prefixes that may use the route; others get cause 21.'),
    denyCalling: z
      .array(z.string())
      .transform((list) => new Set(list))
      .optional()
      .describe('Calling prefixes that get cause 21. The longest entry on either list decides.'),
    rewrite: rewriteSettings.optional().describe("Changes the call's numbers."),
    hook: z
      .strictObject({
        url: z.url({ protocol: /^https?$/, error: 'must be an http: or https: URL' }).describe('Where to ask.'),
        timeout: z.number().positive().max(30).default(0.5).describe('Seconds to wait for its answer.'),
      })
      .optional()
      .describe('An HTTP service that is asked about each call.'),
    reject: z
      .number()
      .int()
      .min(1)
      .max(127)
      .optional()
      .describe('In place of `to`: the cause to refuse the call with.'),
    to: z
      .array(z.string())
      .min(1, { error: 'must name at least one peer' })
      .optional()
      .describe('The peers to try, in order.'),
  })
  .superRefine(({ to, reject }, context) => {
    if (to === undefined && reject === undefined)
      context.addIssue({ code: 'custom', path: ['to'], message: 'is missing; add it, or `reject`' });
    if (to && reject)
      context.addIssue({ code: 'custom', path: ['reject'], message: 'a route has `to` or `reject`, not both' });
  });

export type Route = z.output<typeof routeSettings>;
export type Rewrite = z.output<typeof rewriteSettings>;
export type NumberRule = z.output<typeof numberRule>;

/** What a route asks of a call besides its caller and prefix. */
export const CONDITIONS = ['pattern', 'alias', 'domain', 'callingPrefix', 'callingPattern', 'cic'] as const;
