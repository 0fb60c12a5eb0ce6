// Maps release causes to SIP statuses and back, and says by which rule.
import { log } from 'node:console';
import { causeMapper } from 'h323-sip-iwf';

const mapper = causeMapper({ profile: 'rfc3398', toSip: { 34: 486 } });

for (const cause of [17, 34]) {
  const { value, rule } = mapper.toSip(cause);
  log(`cause ${cause} becomes ${value}, by ${rule}`);
}
log(`404 becomes cause ${mapper.toQ850(404).value}`);
