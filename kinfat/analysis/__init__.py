"""The progressive solver, and the coupon and blade analyses built on it."""
