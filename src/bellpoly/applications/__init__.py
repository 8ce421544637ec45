"""What people use Bell polynomials for. Each works on every kind of number, through a formula."""
