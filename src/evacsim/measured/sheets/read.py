"""Reading a list, CSV file or workbook; or refusing it, with the readings that would fit."""

from functools import partial
from pathlib import Path

from evacsim.errors import InputError
from evacsim.measured.drill import Measurements
from evacsim.measured.options import Options
from evacsim.measured.sheets.load.table import SheetFile
from evacsim.measured.sheets.offers import Trials
from evacsim.measured.sheets.tabs import read_tabs
from evacsim.measured.sheets.unclear import Unclear


def read_sheets(path: Path, options: Options) -> Measurements:
    """Return the drills in a file. Any error names the file."""
    file = SheetFile.load(path)
    try:
        return read_tabs(file, options)
    except Unclear as question:
        trials = Trials(partial(read_tabs, file), options, len(file.content))
        raise trials.refusal(str(path), question) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
