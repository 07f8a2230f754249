"""What is missing from a graph, and what is wrong in it.

`views` picks the paths that bear on a predicate, and `votes` follows them. `missing` and `suspects`
each compare the real candidates with ones whose truth is known, by `ratio`: stated facts hidden
one at a time, and facts misdirected on purpose. `shares` says how much is taken to be missing.
`culprits` weighs the facts of a contradiction, and `blame` puts them in words. `lists` runs it all.
"""
