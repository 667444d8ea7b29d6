# Petrol in New South Wales, January to May 2019: every posted price change, in cents a litre.
#
# Data: NSW Fair Trading's FuelCheck price history (CC BY-SA), at data.nsw.gov.au/data/dataset/fuel-check.
# Save the five monthly workbooks, as they are, in examples/data/raw/nsw-fuelcheck. Then:
#     algoprice run --params examples/nsw.yaml
markets:
  nsw:
    panel:
      path: data/raw/nsw-fuelcheck
      kind: changes
      timezone: Australia/Sydney
      columns:
        time: PriceUpdatedDate
        seller: Brand
        outlet: Address
        product: [Postcode, FuelCode]  # stations compete within a postcode, fuel by fuel
        price: Price
      fill_down: true  # merged cells leave blanks that mean "as above"
      sellers: [7-Eleven, BP, Caltex, Caltex Woolworths, Coles Express, Metro Fuel]
    timing: {base: 7-Eleven}  # the seller that prices are compared with
    # The data have no volumes, so shares of outlets stand in for market shares, and the report says so.
    calibration:
      # Over these months Sydney's U91 averaged about 6% above the terminal gate price that the Australian Institute
      # of Petroleum publishes. That leaves out freight and card fees, so the true margin is somewhat lower.
      mean_margin: 0.06
      # recapture: 0.8  # from a survey of where drivers would go instead; without it, results span 0.5 to 0.9
    mergers: [[BP, Caltex Woolworths]]
    counterfactuals:
      local_threshold: 0.05  # find the fewest stations to sell for no local price rise over 5%
