"""What every layer shares: errors, limits, text decoding and compilation."""
