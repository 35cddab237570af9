"""The downlink on the ground: sending a stored stream, and receiving passes (docs/downlink.md)."""
