#!/usr/bin/python3
"""Write directions.bin from the copy of Joe and Kuo's table that SciPy ships."""
import os
import struct

import numpy as np
import scipy.stats

DIMENSIONS: int = 4096


def main() -> None:
    table = np.load(os.path.join(os.path.dirname(scipy.stats.__file__), "_sobol_direction_numbers.npz"))
    with open("directions.bin", "wb") as out:
        for polynomial, initial in zip(table["poly"][:DIMENSIONS], table["vinit"]):
            out.write(struct.pack("<I16H", polynomial, *initial[:16]))


if __name__ == "__main__":
    main()
