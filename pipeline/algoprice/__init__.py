"""Who reprices how fast, who reacts to whom, and what that does to prices, consumers and mergers."""
