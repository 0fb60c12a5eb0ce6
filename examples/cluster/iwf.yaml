# Either of two nodes: IWF_NODE is 1 or 2. See docs/scaling.md.
h323: { listen: '127.0.0.1${IWF_NODE:-1}:1720' }
sip: { listen: '127.0.0.1${IWF_NODE:-1}:5060' }
admin: { listen: '127.0.0.1${IWF_NODE:-1}:9060' }
maxCalls: 10000
# Longer than a call, so that a restart ends none.
drain: { timeout: 7200 }
trustedProxies: [127.0.0.20]
redis:
  address: 127.0.0.21:6379
  password: '${REDIS_PASSWORD:-change-me}'
gatekeeper:
  address: 127.0.0.10
  aliases: ['iwf-${IWF_NODE:-1}']
  accept: [127.0.0.10]
peers:
  carrier:
    protocol: sip
    address: 127.0.0.30:5060
    proxy: 127.0.0.20:5060
    # 2000 calls on all nodes together. Without Redis, two nodes may come to 2400.
    sharedMaxCalls: 2000
    maxCalls: 1200
  branch:
    protocol: sip
    address: 127.0.0.31:5060
    proxy: 127.0.0.20:5060
    sharedMaxCalls: 4
routes:
  - { from: gatekeeper, prefix: '9', to: [carrier] }
  - { from: gatekeeper, prefix: '8', to: [branch] }
  - { from: carrier, to: [gatekeeper] }
  - { from: branch, to: [gatekeeper] }
