# Petrol in Queensland, February 2023: every reported price change, in tenths of a cent a litre.
#
# Data: State of Queensland, Fuel price reporting (CC BY 4.0), at data.qld.gov.au/dataset/fuel-price-reporting.
# Save the month's CSV file, as it is, in examples/data/raw/queensland. Then:
#     algoprice run --params examples/queensland.yaml
markets:
  queensland:
    panel:
      path: data/raw/queensland
      kind: changes
      timezone: Australia/Brisbane
      stamps_in: UTC
      columns:
        time: TransactionDateutc
        seller: Site_Brand
        outlet: SiteId
        product: [Site_Post_Code, Fuel_Type]  # stations compete within a postcode, fuel by fuel
        price: Price
      sellers: [7 Eleven, Ampol, BP, Coles Express, EG Ampol, United]
    cleaning:
      sentinels: [9999]  # "not available"
    mergers: [[Ampol, EG Ampol]]  # with no margin given, its local effects are on markups
