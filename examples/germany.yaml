# Petrol and diesel in Germany: every price change at about 15,000 stations, in euros a litre.
#
# Data: the prices that stations report to the Bundeskartellamt's Markttransparenzstelle für Kraftstoffe, as archived by
# Tankerkönig (creativecommons.tankerkoenig.de). The archive is reported as CC BY-NC-SA 4.0: check its terms before paid
# work. Put the daily files under examples/data/raw/germany/prices, as YYYY/MM/YYYY-MM-DD-prices.csv, and the latest
# list of stations beside that folder as stations.csv. Begin with a few weeks. Then:
#     algoprice run --params examples/germany.yaml
#
# These settings were tested on simulated files of the archive's layout, and not on the archive itself.
markets:
  germany:
    panel:
      path: data/raw/germany/prices
      kind: changes
      timezone: Europe/Berlin
      wide: product  # a row has all three of a station's prices, whichever changed
      decimal: point
      columns:
        time: date
        seller: brand
        outlet: station_uuid
        product: [post_code, fuel]  # `fuel` names the price columns. For other markets, add a column to stations.csv.
        price: [diesel, e5, e10]  # 0 where a station does not sell the fuel, which is read as no price
      lookup:  # gives brand and post_code. Stations with no brand are left out.
        path: data/raw/germany/stations.csv
        key: station_uuid
        key_in_table: uuid
