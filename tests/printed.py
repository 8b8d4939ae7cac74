"""Pictures of a simulated heart. They prove the page reader's plumbing, not its accuracy."""

from dataclasses import replace

import numpy as np
from PIL import Image

from rhythmlab.databases.simulator import Heart, simulate
from rhythmlab.training.printing.drawing import Pen, Style, draw
from rhythmlab.training.printing.pages import Printed
from rhythmlab.training.printing.ruling import Ruling
from rhythmlab.training.printing.sheet import Form, compose
from rhythmlab.training.printing.view import View
from rhythmlab.training.printing.wear import Wear

FS_HZ = 500
RECORD = simulate(10, FS_HZ, heart=Heart(noise_mv=0.004), leads=tuple("abcdefgh"), seed=3)
_I, _II = RECORD.signals_mv[1], RECORD.signals_mv[0]
TWELVE_MV = np.array([_I, _II, _II - _I, -(_I + _II) / 2, _I - _II / 2, _II - _I / 2, *RECORD.signals_mv[2:]])


def printed(rows=None, px_per_mm=5, view=None, ruling=None, pen=None, wear=None, **form):
    """The other arguments are dicts of the fields of what they are named after."""
    rng, form = np.random.default_rng(0), replace(Form(), **form)
    sheet = compose(rows or [[("II", _II)]], FS_HZ, form, rng)
    view = View.of(sheet.size_mm, px_per_mm, **view or {})
    style = Style(Ruling(**ruling or {}), Pen(**pen or {}), Wear(**wear or {}))
    return Printed(draw(sheet, view, style, rng).rgb, sheet, view, form.speed_mm_s)


def saved(folder, picture, name="a.png", **options):
    Image.fromarray(picture.rgb).save(folder / name, **options)
    return folder / name
