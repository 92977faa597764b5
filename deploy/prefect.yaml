# For a team that runs Prefect work pools, in place of `lotwise serve`. The pool's workers need lotwise.
#   prefect deploy --prefect-file deploy/prefect.yaml --name nightly
# It needs no concurrency limit: the flow skips a run while another of its deployment is at work.
name: lotwise
pull: []

deployments:
  - name: nightly
    entrypoint: lotwise.flows.planning.plan_flow
    work_pool:
      name: lotwise
    schedules:
      - cron: "30 2 * * *"
        timezone: Europe/Athens
    # The server stores these, so they must hold no credential.
    parameters:
      input: s3://lotwise/in
      out: s3://lotwise/out
      start: today
      timezone: Europe/Athens
      max_input_age: 26h
      max_failed: 0.01
