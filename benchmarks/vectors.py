"""How long each kernel of the fast engine takes to compile, and how much of its arithmetic is in vector instructions.

It reads x86-64 assembly.

Usage: python benchmarks/vectors.py
"""

import os
import re
import tempfile
import time

ARITHMETIC = re.compile(r"^\s*v?(?:add|sub|mul|div|sqrt|min|max|fn?m(?:add|sub)\d+)([ps])[sd]\s", re.MULTILINE)


def main():
    from psi.engines import fast
    from psi.engines.fast.band import solve_band
    from psi.engines.fast.newton import assemble

    for spatial, name in ((False, "In a plane"), (True, "In three dimensions")):
        start = time.process_time()
        fast.prepare(spatial)
        print(f"{name}: compiled in {time.process_time() - start:.0f} s.")
        for function in (assemble, solve_band):
            kinds = ARITHMETIC.findall(function.inspect_asm(function.signatures[-1]))
            print(f"  {function.__name__}: {kinds.count('p') / len(kinds):.0%} of {len(kinds):,} are on vectors.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        main()
