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
      - pipeline/algoprice
    outs:
      - data/settings
  simulate:
    foreach: ${simulations}
    do:
      cmd: algoprice stage simulate --market ${key}
      deps:
        - data/settings/${key}/simulate.json
        - pipeline/algoprice/panel
        - pipeline/algoprice/stages/simulate.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
      outs:
        - data/generated/${key}
  ingest:
    foreach: ${markets}
    do:
      cmd: algoprice stage ingest --market ${key}
      deps:
        - data/settings/${key}/ingest.json
        - ${item.panel.path}
        - pipeline/algoprice/panel
        - pipeline/algoprice/stages/ingest.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/analyses.py
        - pipeline/algoprice/stages/analyses.py
        - pipeline/algoprice/stages/frequency.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/analyses.py
        - pipeline/algoprice/stages/analyses.py
        - pipeline/algoprice/stages/regressions.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/analyses.py
        - pipeline/algoprice/stages/analyses.py
        - pipeline/algoprice/stages/dynamics.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
      outs:
        - models/${key}/dynamics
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
        - pipeline/algoprice/stages/calibrate.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/market
        - pipeline/algoprice/stages/counterfactuals.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/market
        - pipeline/algoprice/theory
        - pipeline/algoprice/stages/theory.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/analyses.py
        - pipeline/algoprice/stages/analyses.py
        - pipeline/algoprice/stages/crosscheck.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/report
        - pipeline/algoprice/analyses.py
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/market
        - pipeline/algoprice/theory
        - pipeline/algoprice/stages/report.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
        - pipeline/algoprice/market
        - pipeline/algoprice/panel
        - pipeline/algoprice/evidence
        - pipeline/algoprice/stages/calibrate.py
        - pipeline/algoprice/stages/counterfactuals.py
        - pipeline/algoprice/theory
        - pipeline/algoprice/stages/theory.py
        - pipeline/algoprice/report
        - pipeline/algoprice/analyses.py
        - pipeline/algoprice/stages/report.py
        - pipeline/algoprice/errors.py
        - pipeline/algoprice/options.py
        - pipeline/algoprice/results.py
        - pipeline/algoprice/store.py
        - pipeline/algoprice/text.py
        - pipeline/algoprice/workers.py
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
  replicate:
    cmd: algoprice replicate
    deps:
      - pipeline/algoprice/market
      - pipeline/algoprice/theory
      - pipeline/algoprice/replication
      - pipeline/algoprice/report
      - pipeline/algoprice/stages/replicate.py
      - pipeline/algoprice/errors.py
      - pipeline/algoprice/options.py
      - pipeline/algoprice/results.py
      - pipeline/algoprice/store.py
      - pipeline/algoprice/text.py
      - pipeline/algoprice/workers.py
    outs:
      - reports/replication
  index:
    cmd: algoprice stage index
    deps:
      - data/settings
      - models
      - reports/replication
      - pipeline/algoprice/report
      - pipeline/algoprice/stages/index.py
      - pipeline/algoprice/errors.py
      - pipeline/algoprice/options.py
      - pipeline/algoprice/results.py
      - pipeline/algoprice/store.py
      - pipeline/algoprice/text.py
      - pipeline/algoprice/workers.py
    outs:
      - reports/index.html
      - reports/index.files
