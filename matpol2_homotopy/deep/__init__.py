"""The deep search of `plan`: exact structure, then nested schemes in ever fewer products.

`schedule` runs it. `structure` splits the polynomial into `recipes`. For each leaf of one, `search`
tries `layouts` and `chains` by random `starts`, in floating point: `goals` scales the problem, and
`descent` and `kernel` solve it. `nested` refines a solution and gives its steps to the `writer`,
and `assembly` checks the whole scheme. docs/deep.md has the method.
"""

from .schedule import deepen

__all__ = ["deepen"]
