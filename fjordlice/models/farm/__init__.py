"""Lice on the farm: the stage-structured population model of Aldrin et al. (2017).

Arrays are ordered (farm, cage, member, age), with length 1 along an axis that does not apply.
Days are whole numbers, counted from 1970-01-01.
"""
