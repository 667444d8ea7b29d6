# algoprice's parameters. Paths start from this file's folder. After an edit: `make`, or `dvc repro`.
# To add your own market: `algoprice init FILES`, or copy an entry from examples/. Every key: docs/parameters.md.

markets:
  # Simulated prices of five retailers, written by the entry of the same name under `simulations`.
  simulated:
    panel:
      path: data/generated/simulated
      timezone: America/New_York
      columns: {size: size, family: family}
    calibration:
      # The simulation has no quantities, so it borrows the shares of the market below.
      shares: {A: 0.30735, B: 0.28724, C: 0.13136, D: 0.12503, E: 0.14901}
    mergers: [[C, A], [C, D]]

# Markets with no panel: a price index, shares and an order of moves are enough for the counterfactuals.
stylised_markets:
  # The five online retailers of allergy drugs in Brown and MacKay (2023), from their calibration targets.
  paper:
    timing:
      order: [[D, E], [C], [B], [A]]  # slowest first
    calibration:
      price_index: {A: 1, B: 1.0662, C: 1.0964, D: 1.2824, E: 1.3280}
      shares: {A: 0.30735, B: 0.28724, C: 0.13136, D: 0.12503, E: 0.14901}
      hours_between_updates: {A: 1, B: 2, C: 26, D: 166, E: 165}
    mergers: [[C, A], [C, B], [C, D], [C, E]]
    counterfactuals:
      revenue: 6.0e+9  # dollars a year: the paper applies its result to these retailers' personal-care sales

simulations:
  simulated:
    seed: 1
