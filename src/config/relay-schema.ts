import { z } from 'zod';

export const relaySchema = { relay: z.undefined().optional() };
export const peerMediaSchema = {};
