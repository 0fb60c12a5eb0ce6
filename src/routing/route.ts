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
          .regex(/^[1-9]\d{0,2}$/, { error: 'must be a country code without the plus, such as 44' }),
        areaCode: digits.optional(),
        nationalPrefix: digits.default('0'),
        internationalPrefix: digits.default('00'),
      })
      .optional()
      .describe('Turn the number into its full form, with a plus.'),
  })
  .refine((rule) => (rule.pattern === undefined) === (rule.replace === undefined), {
    error: '`pattern` and `replace` go together',
  });

export const rewriteSettings = z.strictObject({ called: numberRule.optional(), calling: numberRule.optional() });

export const routeSettings = z
  .strictObject({
    from: z.string().optional(),
    prefix: textOrList.default(['']),
    pattern: pattern.optional(),
    alias: z.string().optional(),
    domain: z.string().optional(),
    callingPrefix: textOrList.optional(),
    callingPattern: pattern.optional(),
    cic: z.string().optional(),
    minLength: count.optional(),
    maxLength: count.optional(),
    allowCalling: z
      .array(z.string())
      .transform((list) => new Set(list))
      .optional(),
    denyCalling: z
      .array(z.string())
      .transform((list) => new Set(list))
      .optional(),
    rewrite: rewriteSettings.optional(),
    hook: z
      .strictObject({
        url: z.url({ protocol: /^https?$/, error: 'must be an http: or https: URL' }),
        timeout: z.number().positive().max(30).default(0.5),
      })
      .optional(),
    reject: z.number().int().min(1).max(127).optional(),
    to: z.array(z.string()).min(1, { error: 'must name at least one peer' }).optional(),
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
