// Transport addresses. They are not the same type as those of H.225.0.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';

export const Q2931Address = define('Q2931Address', function () {
  return this.seq()
    .obj(
      this.key('address')
        .choice({
          internationalNumber: this.numstr().size(1, 16),
          nsapAddress: this.octstr().size(1, 20),
        })
        .extensible(),
      this.key('subaddress').octstr().size(1, 20).optional(),
    )
    .extensible();
});

export const TransportAddress = define('TransportAddress', function () {
  return this.choice({
    unicastAddress: this.use(UnicastAddress),
    multicastAddress: this.use(MulticastAddress),
  }).extensible();
});

export const UnicastAddress = define('UnicastAddress', function () {
  return this.choice({
    iPAddress: this.seq()
      .obj(this.key('network').octstr().size(4), this.key('tsapIdentifier').int().range(0, 65535))
      .extensible(),
    iPXAddress: this.seq()
      .obj(
        this.key('node').octstr().size(6),
        this.key('netnum').octstr().size(4),
        this.key('tsapIdentifier').octstr().size(2),
      )
      .extensible(),
    iP6Address: this.seq()
      .obj(this.key('network').octstr().size(16), this.key('tsapIdentifier').int().range(0, 65535))
      .extensible(),
    netBios: this.octstr().size(16),
    iPSourceRouteAddress: this.seq()
      .obj(
        this.key('routing').choice({
          strict: this.null_(),
          loose: this.null_(),
        }),
        this.key('network').octstr().size(4),
        this.key('tsapIdentifier').int().range(0, 65535),
        this.key('route').seqof(this.octstr().size(4)),
      )
      .extensible(),
  }).extensible({
    nsap: this.octstr().size(1, 20),
    nonStandardAddress: this.use(NonStandardParameter),
  });
});

export const MulticastAddress = define('MulticastAddress', function () {
  return this.choice({
    iPAddress: this.seq()
      .obj(this.key('network').octstr().size(4), this.key('tsapIdentifier').int().range(0, 65535))
      .extensible(),
    iP6Address: this.seq()
      .obj(this.key('network').octstr().size(16), this.key('tsapIdentifier').int().range(0, 65535))
      .extensible(),
  }).extensible({
    nsap: this.octstr().size(1, 20),
    nonStandardAddress: this.use(NonStandardParameter),
  });
});
