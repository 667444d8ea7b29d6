# Petrol and diesel in Iceland, 2016 to 2026: each station's price changes, in krónur a litre.
#
# Data: Gasvaktin (MIT), at github.com/gasvaktin/gasvaktin. The repository's history holds every past price. Turn it
# into a row for each change, with the columns time_utc, company, station, fuel and price_isk and a blank price where
# a station leaves, and save that as examples/data/raw/iceland/changes.csv.gz. Then:
#     algoprice run --params examples/iceland.yaml
markets:
  iceland:
    panel:
      path: data/raw/iceland/changes.csv.gz
      kind: changes
      timezone: Atlantic/Reykjavik
      columns:
        time: time_utc
        seller: company
        outlet: station
        product: fuel
        price: price_isk
      max_sellers: 9  # all of them
    calibration:
      owners: [[Olís, ÓB], [Orkan, Orkan X, Skeljungur]]
