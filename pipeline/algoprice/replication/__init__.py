"""What the papers print, beside what the solvers give. Printed values live here alone, and no solver reads them."""
