# Written by algoprice. To add or change a market, edit params.yaml and leave this file as it is.
# "Could not find 'item.panel.path'" means that a market in params.yaml lacks that key: `algoprice check` says which.
vars:
  - markets: {}
    stylised_markets: {}
    simulations: {}
stages:
  settings:
    cmd: algoprice stage settings
    params:
      - params.yaml: null
    outs:
      - data/settings: {persist: true, cache: false}
    always_changed: true
  simulate:
    foreach: ${simulations}
    do:
      cmd: algoprice stage simulate --market ${key}
      deps:
        - data/settings/${key}/simulate.json
        - pipeline/algoprice/panel
      outs:
        - data/generated/${key}: {persist: true, cache: false}
  ingest:
    foreach: ${markets}
    do:
      cmd: algoprice stage ingest --market ${key}
      deps:
        - data/settings/${key}/ingest.json
        - ${item.panel.path}
        - pipeline/algoprice/panel
      outs:
        - data/${key}/panel: {persist: true, cache: false}
        - models/${key}/ingest: {persist: true, cache: false}
  frequency:
    foreach: ${markets}
    do:
      cmd: algoprice stage frequency --market ${key}
      deps:
        - data/settings/${key}/frequency.json
        - data/${key}/panel
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
      outs:
        - models/${key}/frequency: {persist: true, cache: false}
        - models/${key}/sellers.csv: {persist: true, cache: false}
  regressions:
    foreach: ${markets}
    do:
      cmd: algoprice stage regressions --market ${key}
      deps:
        - data/settings/${key}/regressions.json
        - data/${key}/panel
        - models/${key}/frequency
        - models/${key}/sellers.csv
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
      outs:
        - models/${key}/regressions: {persist: true, cache: false}
        - models/${key}/price_levels.csv: {persist: true, cache: false}
        - models/${key}/reactions.csv: {persist: true, cache: false}
  dynamics:
    foreach: ${markets}
    do:
      cmd: algoprice stage dynamics --market ${key}
      deps:
        - data/settings/${key}/dynamics.json
        - data/${key}/panel
        - models/${key}/frequency
        - models/${key}/sellers.csv
        - models/${key}/regressions
        - models/${key}/price_levels.csv
        - models/${key}/reactions.csv
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
      outs:
        - models/${key}/dynamics: {persist: true, cache: false}
  calibrate:
    foreach: ${markets}
    do:
      cmd: algoprice stage calibrate --market ${key}
      deps:
        - data/settings/${key}/calibrate.json
        - data/${key}/panel
        - models/${key}/frequency
        - models/${key}/sellers.csv
        - models/${key}/regressions
        - models/${key}/price_levels.csv
        - models/${key}/reactions.csv
        - pipeline/algoprice/market
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
      outs:
        - models/${key}/calibrate: {persist: true, cache: false}
        - models/${key}/demand.json: {persist: true, cache: false}
  counterfactuals:
    foreach: ${markets}
    do:
      cmd: algoprice stage counterfactuals --market ${key}
      deps:
        - data/settings/${key}/counterfactuals.json
        - models/${key}/calibrate
        - models/${key}/demand.json
        - pipeline/algoprice/market
      outs:
        - models/${key}/counterfactuals: {persist: true, cache: false}
        - models/${key}/equilibria.csv: {persist: true, cache: false}
  theory:
    foreach: ${markets}
    do:
      cmd: algoprice stage theory --market ${key}
      deps:
        - data/settings/${key}/theory.json
        - models/${key}/calibrate
        - models/${key}/demand.json
        - pipeline/algoprice/market
        - pipeline/algoprice/theory
      outs:
        - models/${key}/theory: {persist: true, cache: false}
  crosscheck:
    foreach: ${markets}
    do:
      cmd: algoprice stage crosscheck --market ${key}
      deps:
        - data/settings/${key}/crosscheck.json
        - data/${key}/panel
        - models/${key}/frequency
        - models/${key}/sellers.csv
        - models/${key}/regressions
        - models/${key}/price_levels.csv
        - models/${key}/reactions.csv
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
      outs:
        - models/${key}/crosscheck: {persist: true, cache: false}
  report:
    foreach: ${markets}
    do:
      cmd: algoprice stage report --market ${key}
      deps:
        - data/settings/${key}/report.json
        - models/${key}/ingest
        - models/${key}/frequency
        - models/${key}/sellers.csv
        - models/${key}/regressions
        - models/${key}/price_levels.csv
        - models/${key}/reactions.csv
        - models/${key}/dynamics
        - models/${key}/calibrate
        - models/${key}/demand.json
        - models/${key}/counterfactuals
        - models/${key}/equilibria.csv
        - models/${key}/theory
        - models/${key}/crosscheck
        - pipeline/algoprice/report
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/market
        - pipeline/algoprice/theory
      outs:
        - reports/${key}: {persist: true, cache: false}
        - models/${key}/report: {persist: true, cache: false}
      metrics:
        - models/${key}/metrics.json: {persist: true}
  stylised:
    foreach: ${stylised_markets}
    do:
      cmd: algoprice stage stylised --market ${key}
      deps:
        - data/settings/${key}/calibrate.json
        - data/settings/${key}/counterfactuals.json
        - data/settings/${key}/theory.json
        - data/settings/${key}/report.json
        - pipeline/algoprice/market
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/theory
        - pipeline/algoprice/report
      outs:
        - models/${key}/calibrate: {persist: true, cache: false}
        - models/${key}/demand.json: {persist: true, cache: false}
        - models/${key}/counterfactuals: {persist: true, cache: false}
        - models/${key}/equilibria.csv: {persist: true, cache: false}
        - models/${key}/theory: {persist: true, cache: false}
        - reports/${key}: {persist: true, cache: false}
        - models/${key}/report: {persist: true, cache: false}
      metrics:
        - models/${key}/metrics.json: {persist: true}
  replicate:
    cmd: algoprice replicate
    deps:
      - data/settings/replication/replicate.json
      - pipeline/algoprice/replication
      - pipeline/algoprice/report
      - pipeline/algoprice/panel
      - pipeline/algoprice/evidence
      - pipeline/algoprice/market
      - pipeline/algoprice/theory
    outs:
      - reports/replication: {persist: true, cache: false}
  index:
    cmd: algoprice stage index
    deps:
      - data/settings
      - models
      - reports/replication
      - pipeline/algoprice/report
      - pipeline/algoprice/panel
      - pipeline/algoprice/evidence
      - pipeline/algoprice/market
      - pipeline/algoprice/theory
    outs:
      - reports/index.files: {persist: true, cache: false}
      - reports/index.html: {persist: true, cache: false}
