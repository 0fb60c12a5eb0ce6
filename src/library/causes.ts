import { CauseMap, type CauseSettings, type Mapped } from '../cause/cause-map.js';
import { Location } from '../cause/cause.js';
import { validateConfig } from '../config/load.js';

export interface CauseMapper {
  /** The SIP status for a Q.850 cause, which may come with its Q.850 location. */
  toSip(cause: number, location?: number): Mapped;
  /** The Q.850 cause for a final SIP status. */
  toQ850(status: number): Mapped;
}

/** Maps as a node with this `causes` block does. Throws `ConfigError`; the mapper's methods throw `RangeError`. */
export function causeMapper(settings: CauseSettings = {}): CauseMapper {
  const { causes } = validateConfig({ causes: settings, peers: {}, routes: [] });
  const map = new CauseMap([{ ...causes, owner: 'the mapper' }]);
  return {
    toSip: (cause, location = Location.BeyondInterworking) =>
      map.toSip({
        value: within(cause, 1, 127, 'a Q.850 cause'),
        location: within(location, 0, 15, 'a Q.850 location'),
        origin: 'h323',
      }),
    toQ850: (status) => map.toQ850(within(status, 300, 699, 'a SIP status that ends a call')),
  };
}

function within(value: number, min: number, max: number, what: string): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new RangeError(`${what} is a whole number from ${min} to ${max}, not ${value}`);
}
