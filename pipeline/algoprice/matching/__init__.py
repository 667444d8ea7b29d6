"""Which listings of rival sellers are the same product. It uses the panel's readers, and nothing above them."""
