"""Load blocks, waveforms, frames and wind statistics."""
