"""The ground station's tools."""
