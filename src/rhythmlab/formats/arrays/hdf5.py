"""MAT 7.3 files, which are HDF5, through h5py. They become the variables that SciPy gives for older versions."""

from pathlib import Path
from typing import Any

import numpy as np

from rhythmlab.errors import RhythmlabError
from rhythmlab.formats.arrays.variables import check_claim, variable_channels
from rhythmlab.formats.channels import Channel, cut_short

_MOST_NODES, _DEEPEST = 5000, 12


class _Loader:
    """Counts what it loads, because references can go round in circles, and a dataset can claim any size."""

    def __init__(self, file: Any, path: Path) -> None:
        self._file, self._path, self._nodes, self._values, self._bytes = file, path, 0, 0, 0

    def load(self, node: Any, depth: int = 0) -> Any:
        import h5py

        self._nodes += 1
        if self._nodes > _MOST_NODES or depth > _DEEPEST:
            raise RhythmlabError(
                f"its variables are over the limit of {_MOST_NODES}, nested {_DEEPEST} deep. Save the ECG alone."
            )
        if isinstance(node, h5py.Group):
            return self._struct(node, depth)
        # A dataset can keep its values in other files, which a header must not name.
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual or node.attrs.get("MATLAB_empty"):
            return None
        self._values += node.size or 0
        self._bytes += (node.size or 0) * node.dtype.itemsize
        check_claim(self._values, self._bytes, self._path)
        if node.size and not node.id.get_storage_size():
            raise cut_short("a variable")
        # HDF5 lists MATLAB's dimensions backwards.
        values = np.asarray(node[()]).T
        if h5py.check_ref_dtype(node.dtype):
            return [self.load(self._file[each], depth + 1) if each else None for each in values.ravel()]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(values)]
            return rows[0] if len(rows) == 1 else rows
        return np.squeeze(values)

    def _struct(self, group: Any, depth: int) -> Any:
        import h5py

        own = [name for name in group if name[0] != "#" and isinstance(group.get(name, getlink=True), h5py.HardLink)]
        fields = {name: self.load(group[name], depth + 1) for name in own}
        # In an array of structs, each field lists references, and has no class of its own.
        if depth and own and all(isinstance(fields[n], list) and "MATLAB_class" not in group[n].attrs for n in own):
            return [dict(zip(own, values)) for values in zip(*fields.values())]
        return fields


def read_mat73(path: Path) -> list[Channel]:
    import h5py

    with path.open("rb") as content:
        try:
            file = h5py.File(content, "r")
        except OSError:
            raise cut_short("its HDF5 content") from None
        with file:
            return variable_channels(_Loader(file, path).load(file))
