global:
  scrape_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: taktline
    static_configs:
      - {targets: ["gateway:7410"], labels: {service: gateway}}
      - {targets: ["acceptance:7410"], labels: {service: acceptance}}
      - {targets: ["balancing:7410"], labels: {service: balancing}}
      - {targets: ["sequencing:7410"], labels: {service: sequencing}}
      - {targets: ["scheduling:7410"], labels: {service: scheduling}}
