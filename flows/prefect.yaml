# Deploys fwdproc's flows to your own Prefect server: see docs/operations.md.
name: fwdproc

# The worker runs the installed package, so there is no code to fetch.
pull: []

deployments:
  - name: nightly
    entrypoint: fwdproc.flows.nightly.nightly
    schedules:
      - cron: "0 22 * * *"
        timezone: "{{ $FWDPROC_TIMEZONE }}"
    parameters: &workspace
      config: "{{ $FWDPROC_CONFIG }}"
    work_pool: &pool
      name: "{{ $FWDPROC_WORK_POOL }}"

  - name: backtest
    entrypoint: fwdproc.flows.backtest.backtest
    schedules:
      - cron: "0 4 5 * *"
        timezone: "{{ $FWDPROC_TIMEZONE }}"
    parameters: *workspace
    work_pool: *pool
