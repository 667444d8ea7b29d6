# Groceries in Hong Kong, 2024: seven chains' online prices, scraped once a day, in Hong Kong dollars.
#
# Data: the Hong Kong Consumer Council's Online Price Watch, as saved each day in the history of
# github.com/molamopw/projectpw. That repository is Apache-2.0. Check the Council's own terms before you publish.
# Turn the history into a row for each scrape, product and chain, with the columns time (with its offset), code,
# supermarketCode and price, and save that as examples/data/raw/hong-kong/prices.parquet. Then:
#     algoprice run --params examples/hong-kong.yaml
#
# The JSON files can also be read as they were scraped. Put each day's in one folder, with the date in its name, and use
#     columns: {time: file_date, seller: prices.supermarketCode, product: code, price: prices.price}
markets:
  hong-kong:
    panel:
      path: data/raw/hong-kong/prices.parquet
      timezone: Asia/Hong_Kong
      columns:
        time: time
        seller: supermarketCode
        product: code  # the Council's own, the same at every chain
        price: price  # the shelf price: offers such as "2 for $15" are free text, and are not applied
    calibration:
      owners: [[WELLCOME, JASONS, MANNINGS], [PARKNSHOP, WATSONS]]
