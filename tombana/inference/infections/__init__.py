"""R by date of infection: a Laplace approximation, in time that is linear in the days."""
