# An H.323 PBX and a SIP carrier. Check it with: iwf check -c examples/iwf.yaml
h323: { listen: 127.0.0.1:1720 }
sip: { listen: 127.0.0.1:5060 } # UDP and TCP

peers: # a call is accepted only from these addresses
  pbx: { protocol: h323, address: 127.0.0.2:1720 }
  carrier: { protocol: sip, address: 127.0.0.3:5060 }

routes: # the longest prefix wins; `to` is tried in order
  - { from: pbx, to: [carrier] }
  - { from: carrier, prefix: '555', to: [pbx] }
