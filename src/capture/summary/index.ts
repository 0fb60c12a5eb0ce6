import type { Content } from '../entry.js';
import { summariseCallSignalling, summariseRas } from './h225.js';
import { summariseH245 } from './h245.js';
import { summariseSip } from './sip.js';
import type { Summary } from './summary.js';

/** A message's name, and what an engineer looks for in it. */
export function summarise(content: Content): Summary {
  return summariseDecoded(content) ?? { name: content.protocol, details: [] };
}

function summariseDecoded(content: Content): Summary | undefined {
  switch (content.protocol) {
    case 'H.225':
      return summariseCallSignalling(content);
    case 'H.245':
      return content.h245 && summariseH245(content.h245);
    case 'RAS':
      return content.ras && summariseRas(content.ras);
    case 'SIP':
      return content.sip && summariseSip(content.sip);
  }
}
