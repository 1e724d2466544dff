# Prometheus rules for the conditions that trep sends notices of, and for some that only a history of metrics shows.
# Name this file under `rule_files`, and scrape trep as the job "trep". The times suit epochs of a day.
groups:
  - name: trep
    rules:
      - alert: TrepServerDown
        expr: max without (role) (trep_alert{kind="server"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.subject }} is down"
          description: It has failed two rounds in a row. The log has the cause.
      - alert: TrepNoServerMeasured
        expr: max without (role) (trep_alert{kind="rounds"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "No server can be measured"
          description: Every server fails, or the prober is cut off.
      - alert: TrepReporterAbsent
        expr: max without (role) (trep_alert{kind="reporter"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "The reporter {{ $labels.subject }} is absent"
          description: It has not voted on the last epoch. A missing vote counts against every server.
      - alert: TrepEpochNearlyVoid
        expr: max without (role) (trep_alert{kind="late"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "An epoch is nearly void"
          description: The reporter must record its outcomes within half an epoch.
      - alert: TrepEpochVoid
        expr: max without (role) (trep_alert{kind="void"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "An epoch is void"
          description: It got no outcomes in time, so it pays nothing.
      - alert: TrepWrongReport
        expr: max without (role) (trep_alert{kind="report"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "A report for epoch {{ $labels.subject }} is wrong"
          description: Run trep verify. Reject it before its window closes or, under a referee, see that an oracle fights it.
      - alert: TrepWrongFinalReport
        expr: max without (role) (trep_alert{kind="final"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "The last final report is wrong"
          description: Run trep verify, remove the oracles that voted for it, and tell users to claim.
      - alert: TrepDuel
        expr: max without (role) (trep_alert{kind="duel"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "A duel has opened over epoch {{ $labels.subject }}"
          description: Keep the oracle running and funded until it ends.
      - alert: TrepKeyLow
        expr: max without (role) (trep_alert{kind="key"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "The key {{ $labels.subject }} is low on gas money"
          description: Fund it.
      - alert: TrepFundLow
        expr: max without (role) (trep_alert{kind="fund"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "The fund is running low"
          description: trep fund shows how long it lasts, and adds to it.
      - alert: TrepUnhealthy
        expr: trep_healthy == 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "trep is unhealthy"
          description: Read /health and the log.
      - alert: TrepDown
        expr: up{job="trep"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "trep is not running"
          description: A process that is dead sends no notice.
      - alert: TrepDuelWaiting
        expr: trep_duels_to_move > 0
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "A duel's clock is running against this oracle"
          description: trep_clock_seconds says how long it has. Read the log.
      - alert: TrepUnsettled
        expr: trep_unsettled_epochs > 0
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: "An epoch is not being settled"
          description: The quorum is short or split. Check the other oracles.
      - alert: TrepMissingLogs
        expr: increase(trep_digest_mismatches_total[1d]) > 3
        labels: {severity: warning}
        annotations:
          summary: "An endpoint leaves out logs"
          description: Replace it.
