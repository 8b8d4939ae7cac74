"""MAT files up to version 7, through SciPy."""

import math
from pathlib import Path

from rhythmlab.formats.arrays.variables import check_claim, variable_channels
from rhythmlab.formats.channels import Channel, cut_short


def read_mat(path: Path) -> list[Channel]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        try:
            check_claim(sum(math.prod(shape) for _, shape, _ in whosmat(file)), path)
            variables = loadmat(file, simplify_cells=True)
        except OSError:
            raise cut_short("a variable") from None
    return variable_channels({name: value for name, value in variables.items() if not name.startswith("__")})
