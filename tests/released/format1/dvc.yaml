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
    deps:
      - data/raw
    outs:
      - data/settings
  simulate:
    foreach: ${simulations}
    do:
      cmd: algoprice stage simulate --market ${key}
      deps:
        - data/settings/${key}/simulate.json
      outs:
        - data/generated/${key}
  ingest:
    foreach: ${markets}
    do:
      cmd: algoprice stage ingest --market ${key}
      deps:
        - data/settings/${key}/ingest.json
        - ${item.panel.path}
      outs:
        - data/${key}/panel
        - models/${key}/ingest
  frequency:
    foreach: ${markets}
    do:
      cmd: algoprice stage frequency --market ${key}
      deps:
        - data/settings/${key}/frequency.json
        - data/${key}/panel
      outs:
        - models/${key}/frequency
        - models/${key}/sellers.csv
  regressions:
    foreach: ${markets}
    do:
      cmd: algoprice stage regressions --market ${key}
      deps:
        - data/settings/${key}/regressions.json
        - data/${key}/panel
        - models/${key}/frequency
        - models/${key}/sellers.csv
      outs:
        - models/${key}/regressions
        - models/${key}/price_levels.csv
        - models/${key}/reactions.csv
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
      outs:
        - models/${key}/dynamics
  calibrate:
    foreach: ${markets}
    do:
      cmd: algoprice stage calibrate --market ${key}
      deps:
        - data/settings/${key}/calibrate.json
        - models/${key}/frequency
        - models/${key}/sellers.csv
        - models/${key}/regressions
        - models/${key}/price_levels.csv
        - models/${key}/reactions.csv
      outs:
        - models/${key}/calibrate
        - models/${key}/demand.json
  counterfactuals:
    foreach: ${markets}
    do:
      cmd: algoprice stage counterfactuals --market ${key}
      deps:
        - data/settings/${key}/counterfactuals.json
        - models/${key}/calibrate
        - models/${key}/demand.json
      outs:
        - models/${key}/counterfactuals
        - models/${key}/equilibria.csv
  theory:
    foreach: ${markets}
    do:
      cmd: algoprice stage theory --market ${key}
      deps:
        - data/settings/${key}/theory.json
        - models/${key}/calibrate
        - models/${key}/demand.json
      outs:
        - models/${key}/theory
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
      outs:
        - models/${key}/crosscheck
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
      outs:
        - reports/${key}
        - models/${key}/report
      metrics:
        - models/${key}/metrics.json
  stylised:
    foreach: ${stylised_markets}
    do:
      cmd:
        - algoprice stage calibrate --market ${key}
        - algoprice stage counterfactuals --market ${key}
        - algoprice stage theory --market ${key}
        - algoprice stage report --market ${key}
      deps:
        - data/settings/${key}/calibrate.json
        - data/settings/${key}/counterfactuals.json
        - data/settings/${key}/theory.json
        - data/settings/${key}/report.json
      outs:
        - models/${key}/calibrate
        - models/${key}/demand.json
        - models/${key}/counterfactuals
        - models/${key}/equilibria.csv
        - models/${key}/theory
        - reports/${key}
        - models/${key}/report
      metrics:
        - models/${key}/metrics.json
  index:
    cmd: algoprice stage index
    deps:
      - data/settings
      - models
    outs:
      - reports/index.html
      - reports/index.files
