"""The site, the miner, NC1, NC2 and PS."""
