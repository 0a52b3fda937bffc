# An example for the Compose network. The rules expect the job name `plumbline`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files:
  - rules.yml
scrape_configs:
  - job_name: plumbline
    authorization:
      # Holds what `plumbline keys create --name Prometheus --role read` prints.
      credentials_file: plumbline.key
    static_configs:
      - targets: ["api:8080"]
