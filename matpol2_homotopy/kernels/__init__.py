"""Compiled code that works on several problems at once, one in each lane of a vector.

`primitives`, `vectors` and `pairs` add pointers, vectors and double-double numbers to Numba. On
them stand two families of kernels. `doubled` runs a scalar tape at many points, for the tracker.
The rest is for matrices: `frames` lays them out, `arithmetic` adds and multiplies them, `programs`
runs a scheme on them, and `scaling` chooses a shipped one. From those, `expm` makes the
exponential of the module `compiled`, and `jets` and `entire` the functions of the module `tensors`.
"""
