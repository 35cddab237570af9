"""Self-contained HTML reports: the papers' results, and the demo."""
