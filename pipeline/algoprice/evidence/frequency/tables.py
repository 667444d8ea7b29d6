"""What the analysis of pricing frequency stores."""

from algoprice.results import StoredValue

OTHER_ORDERS = StoredValue("frequency", "other_orders", "Other orders of moves that the data cannot rule out.")
UNRANKED = StoredValue("frequency", "unranked", "Sellers of which too little was seen to give them a tier.")
