# Prometheus alert rules for nodes scraped as the job `iwf`. Load them with `rule_files` in prometheus.yml.
groups:
  - name: iwf
    rules:
      - alert: IwfDown
        expr: up{job="iwf"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} does not answer scrapes'

      - alert: IwfPeerDown
        expr: iwf_peer_state{state="down"} == 1
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'No call can reach {{ $labels.peer }}; `iwf peers` says why'

      - alert: IwfServerDown
        expr: iwf_server_up == 0 unless on (instance, peer) iwf_peer_state{state="down"} == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.server }} of {{ $labels.peer }} is out of service; `iwf peers` says why'

      - alert: IwfNotRegistered
        expr: iwf_registered == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: 'Not registered with {{ $labels.peer }}; `iwf alarms` says why'

      - alert: IwfRelayDown
        expr: iwf_relay_up == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: 'The media relay {{ $labels.relay }} does not answer'

      - alert: IwfLowAnswerRatio
        expr: |
          sum by (instance, peer) (increase(iwf_calls_total{direction="out", answered="true"}[15m]))
            / (sum by (instance, peer) (increase(iwf_calls_total{direction="out"}[15m])) >= 20) < 0.2
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.peer }} answers {{ $value | humanizePercentage }} of its calls; try `iwf calls --outcome failed`'

      - alert: IwfNetworkFailures
        expr: |
          sum by (instance, peer) (increase(iwf_calls_ended_total{direction="out", cause=~"27|34|38|41|42|44|47|102"}[15m]))
            / (sum by (instance, peer) (increase(iwf_calls_ended_total{direction="out"}[15m])) >= 20) > 0.1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $value | humanizePercentage }} of the calls to {{ $labels.peer }} fail for network causes'

      - alert: IwfNearlyFull
        expr: iwf_active_calls / iwf_max_calls > 0.9
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} carries {{ $value | humanizePercentage }} of maxCalls'

      - alert: IwfRefusingCalls
        # A short overload can end between two scrapes, so its refusals count too.
        expr: iwf_alarms{kind="overload"} > 0 or on (instance) increase(iwf_overload_refusals_total[5m]) > 0
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} refuses calls for lack of CPU time or file descriptors'

      - alert: IwfRedisDown
        expr: iwf_alarms{kind="redis"} > 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot use Redis, and keeps only its own limits; `iwf alarms` says why'

      - alert: IwfHepNotSent
        expr: iwf_alarms{kind="hep"} > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot send to the HEP collector; `iwf alarms` says why'

      - alert: IwfRecordsNotWritten
        expr: iwf_alarms{kind="records"} > 0
        labels: { severity: critical }
        annotations:
          summary: 'Call records wait in memory on {{ $labels.instance }}; free some disk space'

      - alert: IwfReloadRefused
        expr: iwf_alarms{kind="reload"} > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} does not run the file that is on its disk; `iwf alarms` says why'

      - alert: IwfCertificateExpiring
        expr: iwf_alarms{kind="certificate"} > 0
        labels: { severity: warning }
        annotations:
          summary: 'The certificate of {{ $labels.instance }} expires within 14 days, or is not valid; `iwf alarms` says when'

      - alert: IwfRoutingHookFailing
        expr: iwf_alarms{kind="hook"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: '{{ $labels.instance }} routes calls without a routing hook; `iwf alarms` says why'

      - alert: IwfLogLinesLost
        expr: increase(iwf_log_lines_lost_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: 'Whatever reads the log of {{ $labels.instance }} does not keep up, and lines are lost'

      - alert: IwfDecodeErrors
        expr: increase(iwf_decode_errors_total[10m]) > 20
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} cannot read some {{ $labels.protocol }} messages'

      - alert: IwfInternalErrors
        expr: increase(iwf_internal_errors_total[10m]) > 0
        labels: { severity: warning }
        annotations:
          summary: '{{ $labels.instance }} logged an error'

      - alert: IwfOverloaded
        expr: iwf_event_loop_delay_seconds{statistic="p99"} > 0.1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: 'Signalling on {{ $labels.instance }} waits {{ $value | humanizeDuration }} for the CPU'
