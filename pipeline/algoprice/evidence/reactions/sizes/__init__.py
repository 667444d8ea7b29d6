"""The designs on the sizes of price changes: how much of a rival's change a seller follows, and when."""
