"""The `masked` protocol: ASTRA's three-party sharing (Chaudhari et al. 2019) over packed bits.

Comments write + for XOR and · for AND. A bit is m + a + b. NC1 holds (m, a) and NC2 holds (m, b).
PS draws both a and b, and keeps only their sum.
"""
