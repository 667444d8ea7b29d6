"""Brown and MacKay (2023), Competition in Pricing Algorithms."""
