"""From matrix stress to the rate of bond rupture, in compiled kernels."""
