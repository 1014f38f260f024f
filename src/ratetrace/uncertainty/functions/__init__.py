"""One function of a table in; its value in every Monte Carlo sample, and its groups' shares and advice, out.

A table may hold thousands of functions, so no function is averaged over time in each sample. Each
of its groups is averaged at a few values of its rates, and read off in between.

- `interpolation`: a smooth function of a few rates, from its values on a small grid.
- `draws`: the draws of a table's parameters, which its functions share.
- `groups`: each group's average by itself, in every draw.
- `series`: a function's value from those of its groups, and Monte Carlo by that.
- `changed_group`: its exact value at a few points, with one group tested at another interval.
- `advice`: each group's longest proof-test interval, or what stands in the way.
- `group_rows`: the rows of `function_groups`.
"""
