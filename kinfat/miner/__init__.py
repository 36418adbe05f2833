"""The conventional chain: rainflow counting, S-N curves and Miner's sum."""
