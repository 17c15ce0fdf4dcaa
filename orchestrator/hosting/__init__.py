"""What runs in a party's own process. It is here because only this floor may import every role."""
