"""Everything that serves one user's record. The research kit runs without this folder.

A value goes one way, once: `files`, `records`, `fitting`, `report`. `analysis.analyse` takes those steps in order.
"""
