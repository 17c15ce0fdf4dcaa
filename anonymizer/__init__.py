"""k-anonymity by local recoding: rows form classes, and each class is lifted to what it shares."""
