import { z } from 'zod';

export const overloadSchema = {
  emergencyNumbers: z
    .array(z.string().regex(/^\+?[\d*#]{1,32}$/, { error: 'must be a whole number as it is dialled, such as "112"' }))
    .default([])
    .describe(
      'Called numbers, as they arrive, that are refused last: under overload, at `maxCalls`, and when file descriptors run short.',
    ),
};
