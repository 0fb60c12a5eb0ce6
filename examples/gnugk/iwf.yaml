# A node that registers with the GnuGk of gatekeeper.ini. See docs/gatekeepers.md.
h323: { listen: 127.0.0.1:1720 }
sip: { listen: 127.0.0.1:5060 }
gatekeeper:
  address: 127.0.0.10
  aliases: [iwf-1]
  # This gatekeeper routes the signalling, so no call should come from anywhere else.
  accept: [127.0.0.10]
peers:
  phones: { protocol: sip, address: 127.0.0.30:5060 }
routes:
  # The node registers 9 as its prefix.
  - { from: gatekeeper, prefix: '9', to: [phones] }
  - { from: phones, to: [gatekeeper] }
