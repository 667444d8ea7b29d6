# A small market that reaches every table of the release.
markets:
  simulated:
    panel:
      path: data/generated/simulated
      timezone: America/New_York
      columns: {size: size, family: family}
    calibration:
      price_index: {A: 1, B: 1.0662, C: 1.0964, D: 1.2824, E: 1.3280}
      shares: {A: 0.30735, B: 0.28724, C: 0.13136, D: 0.12503, E: 0.14901}
    timing:
      order: [[D, E], [C], [B], [A]]
    mergers: [[C, A]]
    counterfactuals:
      draws: 20
    theory: {map_points: 3}
    crosscheck: {max_observations: 20000}

simulations:
  simulated: {seed: 1, weeks: 30, products: 60}
