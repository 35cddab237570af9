"""Cutting a stored codestream to lower rates without decoding a block (docs/truncate.md)."""
