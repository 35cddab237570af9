"""One module a topic. tasks.py collects their tasks."""
