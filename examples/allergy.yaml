# The two allergy drugs of Figure 1 in Brown and MacKay (2023): hourly prices at five online retailers,
# April 2018 to October 2019.
#
# Data: Zach Brown and Alexander MacKay (CC BY-NC). Their replication package is openICPSR project 151303. The prices
# used here were read off the vector plots of Figure 1 in a public re-run of it, github.com/Nanaosei95/Replica.
# Save them as examples/data/raw/allergy-figure1/prices.csv.gz, with the columns date and hour (both UTC), website,
# product and price. Then:
#     algoprice run --params examples/allergy.yaml
markets:
  allergy:
    panel: &figure1
      path: data/raw/allergy-figure1/prices.csv.gz
      timezone: America/New_York
      stamps_in: UTC
      columns:
        time: [date, hour]
        seller: website
    mergers: [[B, A]]

  # The prices exactly as plotted: no gap filled, and no switchback removed.
  allergy-as-plotted:
    panel: *figure1
    cleaning: {carry_hours: 0, switchbacks: false}
