# The rules of deploy/prometheus/alerts.yml. A test keeps the two the same.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: taktline
spec:
  groups:
    - name: taktline
      rules:
        - alert: TaktlineServiceDown
          expr: max by (service) (max_over_time(taktline_ready[1d])) unless max by (service) (taktline_ready == 1)
          for: 2m
          labels: {severity: critical}
          annotations:
            summary: "No replica of {{ $labels.service }} is ready."
        - alert: TaktlineUnseen
          expr: absent(taktline_ready)
          for: 5m
          labels: {severity: critical}
          annotations:
            summary: "No Taktline service is being scraped."
        - alert: TaktlineMessagesParked
          expr: max(taktline_parked_messages) > 0
          for: 1m
          labels: {severity: warning}
          annotations:
            summary: "{{ $value }} messages are parked. See `taktline parked list`."
        - alert: TaktlineConsumerBehind
          expr: max by (consumer) (min_over_time(taktline_consumer_lag[10m])) > 100
          for: 5m
          labels: {severity: warning}
          annotations:
            summary: "{{ $labels.consumer }} has been over 100 messages behind for 15 minutes."
        - alert: TaktlineDayFailed
          expr: sum by (stage) (increase(taktline_days_failed_total[15m])) > 0
          for: 0m
          labels: {severity: warning}
          annotations:
            summary: "{{ $labels.stage }} could not plan a day."
        - alert: TaktlineOrdersAtRisk
          expr: max by (plant, cause) (taktline_orders_at_risk) > 0
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: "{{ $value }} promises of {{ $labels.plant }} are at risk ({{ $labels.cause }})."
        - alert: TaktlinePlansSlow
          expr: histogram_quantile(0.95, sum by (le) (rate(taktline_order_to_plan_seconds_bucket[10m]))) > 30
          for: 10m
          labels: {severity: warning}
          annotations:
            summary: "One plan in twenty takes over 30 s from its order."
        - alert: TaktlineRequestsFailing
          expr: sum by (service) (rate(taktline_requests_total{code=~"INTERNAL|UNAVAILABLE|RESOURCE_EXHAUSTED|5.."}[5m]))
            / sum by (service) (rate(taktline_requests_total[5m])) > 0.05
          for: 5m
          labels: {severity: critical}
          annotations:
            summary: "Over 5% of the requests to {{ $labels.service }} fail."
