"""The pooled forecast: regressions on farms' own counts, fitted to the whole coast at once.

Arrays are ordered (farm, week), in lice per fish, with NaN for no count.
"""
