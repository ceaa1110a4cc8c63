"""The fast compiler: numba with needless work left out, for a shorter first start.

It is the only code that rests on numba's internals, and livebeat runs without it.
"""
