"""Family graphs turned into machine code, which is kept on disk.

A graph is lowered to scalar expressions, differentiated, and printed as a loop over rows. Each
such kernel has the same C signature, so the loops take kernels by address and compile once for
all families.
"""
