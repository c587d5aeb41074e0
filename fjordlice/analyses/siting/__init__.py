"""The harm that one more farm would do, from every cell of the sea at once.

Distance by sea is the same both ways. So the kernel is spread outward from where the wild fish are,
and not from each cell. `spread` does that for `salmon` and `trout`; `from_runs` is the entrance.
"""
