# H.323 equipment on a private network, and a SIP carrier that wants SRTP, with two rtpengines between them.
# The addresses are for documentation: put in your own before you start it. The first relay runs as
#   rtpengine --config-file=none --foreground --table=-1 --listen-ng=192.0.2.5:2223 \
#     --interface=inside/192.0.2.5 --interface=outside/203.0.113.5 --dtmf-log-dest=192.0.2.1:2225
relay:
  servers: [192.0.2.5, 192.0.2.6]
  dtmfListen: 192.0.2.1 # turns the carrier's RFC 4733 into H.245 digits
  realms:
    office: { interface: inside, direct: true }
    internet: { interface: outside }

peers:
  pbx:
    protocol: h323
    address: 192.0.2.10
    mediaRealm: office
  room:
    protocol: h323
    address: 192.0.2.20
    media: relay # its calls with the pbx leave the relay once they are up, unless they are transcoded
    mediaRealm: office
    relayFallback: true
  carrier:
    protocol: sip
    address: 198.51.100.10
    media: relay
    mediaRealm: internet
    srtp: true

routes:
  - { prefix: '1', to: [pbx] }
  - { prefix: '2', to: [room] }
  - { from: pbx, prefix: '0', to: [carrier] }
  - { from: room, prefix: '0', to: [carrier] }
