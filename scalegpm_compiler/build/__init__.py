"""From a kernel's source to machine code, by way of the cache.

`machine_code` is the way in. `modules` reads source as definitions, `keys` digests those that a
kernel reaches, and `object_code` compiles them. Numba is imported only on a miss.
"""
