"""The `paper` protocol: Algorithms 2 to 7 as published, with their slips corrected.

It leaks on purpose: PS can estimate every support, and the miner sees the rare ones.
"""
