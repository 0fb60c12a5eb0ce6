# An H.323 PBX in London, a SIP carrier with two sites, and a second carrier as a reserve.
# The addresses are for documentation: put in your own before you start it.
#   iwf check -c examples/pbx-to-carrier.yaml
#   iwf route 901614960000 --from pbx --calling 123 -c examples/pbx-to-carrier.yaml
h323: { listen: 192.0.2.1 }
sip: { listen: 192.0.2.1 }

serverGroups:
  london: # two calls in three go to the larger one
    servers:
      - { address: 198.51.100.10, weight: 2 }
      - { address: 198.51.100.11 }

peers:
  pbx:
    protocol: h323
    servers: # the standby gets calls only when the first fails
      - { address: 192.0.2.10 }
      - { address: 192.0.2.11, priority: 2 }
    trusted: true # may see a withheld number, marked as such

  carrier:
    protocol: sip
    domain: sip.carrier.example
    servers:
      - { group: london }
      - { address: 198.51.100.70, priority: 2 } # its other site
    trusted: true
    codecs: [PCMA, G729]
    sessionTimer: true
    maxCalls: 60 # as in the contract; more go to the reserve
    maxCallsPerSecond: 10
    probeInterval: 30

  reserve:
    protocol: sip
    address: sip.reserve.example # no port, so NAPTR and SRV are asked
    accept: [203.0.113.0/28]
    maxCalls: 10
    rewrite: # it wants 00 in place of the plus
      called: { pattern: '\+(\d+)', replace: '00$1' }

routes: # the longest prefix wins
  # Emergency numbers leave as they are, with the switchboard as the caller.
  - from: pbx
    prefix: ['999', '112']
    pattern: '999|112'
    rewrite:
      calling: { pattern: '.*', replace: '+442079460000' }
    to: [carrier, reserve]

  # No premium-rate calls.
  - { from: pbx, prefix: ['909', '900449'], reject: 21 }

  # Only extensions 1xx may call abroad.
  - from: pbx
    prefix: '900'
    allowCalling: ['1']
    rewrite: &outside # drop the 9, and send both numbers in full
      called: { strip: 1, e164: { countryCode: 44, areaCode: 20 } }
      calling: { pattern: '(\d{3})', replace: '+442079460$1' }
    to: [carrier, reserve]

  - { from: pbx, prefix: '9', minLength: 9, maxLength: 12, rewrite: *outside, to: [carrier, reserve] }

  # Our block of numbers, from any peer: the last three digits are the extension.
  - prefix: '+442079460'
    minLength: 12
    maxLength: 12
    rewrite:
      called: { strip: 10 }
    to: [pbx]
