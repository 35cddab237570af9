"""Sending what matters first (Dolinar et al.): classifiers, the priority model, the scene queue.

What runs on board is C in the core. These modules drive it, and do the ground's half.
"""
