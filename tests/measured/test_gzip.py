import gzip
import json
import os
import tempfile
import threading
import tracemalloc
from pathlib import Path

import openpyxl
import pytest

from evacsim import InputError, StorageError, export_trajectory, load_scenario, read_exits
from evacsim.measured.sheets.load import table
from evacsim.measured.trajectories import tracks
from tests.measured.test_measured import CLEAN, FORMS, REAL, TIMES

LINE = "--line=-0.5,0,0.5,0"
TRACKS = "# framerate: 10\n# id frame x/m y/m\n" + "".join(
    f"{person} {person**2 + frame} 0 {0.9 - frame / 4}\n" for person in range(12) for frame in range(8)
)
VADERE = "pedestrianId simTime endTime startX startY endX endY\n" + "".join(
    f"{person} {person**2} {person**2 + 1} 0 0.4 0 -0.3\n" for person in range(12)
)
TEXTS = {
    "a.csv": (CLEAN.encode(), []),
    "excel.txt": (FORMS["semicolons and decimal commas"].replace("\n", "\r\n").encode("utf-16"), []),
    "tracks.txt": (TRACKS.encode(), [LINE]),
    "postvis.traj": (VADERE.encode(), [LINE]),
}


def assert_same_when_packed(cli, path, *flags):
    Path(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
    plain, packed = (cli("analyze", name, *flags, "--json") for name in (path, f"{path.name}.gz"))
    assert (plain.status, packed.status) == (0, 0)
    assert json.loads(packed.out.replace(".gz", "")) == json.loads(plain.out)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


@pytest.mark.parametrize("name", TEXTS)
def test_packed_text_gives_the_plain_files_result(cli, name):
    content, flags = TEXTS[name]
    Path(name).write_bytes(content)
    assert_same_when_packed(cli, Path(name), *flags)


def test_a_packed_workbook_gives_the_plain_files_result(cli):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name in ("Drill 1", "Drill 2"):
        sheet = book.create_sheet(name)
        for cell in ("Exit time", *TIMES):
            sheet.append([cell])
    book.save("a.xlsx")
    assert_same_when_packed(cli, Path("a.xlsx"))


def test_a_packed_database_gives_the_plain_files_result_and_leaves_no_copy(cli, scratch):
    pytest.importorskip("pedpy")
    export_trajectory(load_scenario("lecture-hall"), "a.sqlite")
    assert_same_when_packed(cli, Path("a.sqlite"), "--line=8.5,0.5,9.5,0.5")
    assert not list(scratch.glob("evacsim-*"))


@pytest.mark.parametrize("name", REAL)
def test_a_packed_real_file_gives_the_plain_files_result(cli, real_data, name):
    if name.endswith((".h5", ".sqlite")):
        pytest.importorskip("pedpy")
    assert_same_when_packed(cli, real_data / name, *REAL[name][0].split())


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("packed.csv", gzip.compress(CLEAN.encode())),
        ("plain.csv.gz", CLEAN.encode()),
        ("joined.csv.gz", gzip.compress(CLEAN[:99].encode()) + gzip.compress(CLEAN[99:].encode())),
    ],
    ids=["packed", "plain", "joined"],
)
def test_the_signature_decides_and_not_the_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert read_exits(tmp_path / name).drills[0].times_s.tolist() == TIMES.tolist()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes here")
def test_a_pipe_may_be_packed(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(CLEAN.encode())], daemon=True).start()
    assert read_exits(pipe).drills[0].times_s.tolist() == TIMES.tolist()


def test_packed_tracks_without_a_line_are_known_for_tracks(cli):
    Path("a.txt.gz").write_bytes(gzip.compress(TRACKS.encode()))
    assert "these are trajectories" in cli("analyze", "a.txt.gz").err


@pytest.mark.parametrize("name", ["a.csv", "tracks.txt"])
def test_a_file_that_is_cut_short_anywhere_is_refused_as_such(tmp_path, name):
    packed = gzip.compress(TEXTS[name][0])
    for length in range(2, len(packed)):
        (tmp_path / "a.gz").write_bytes(packed[:length])
        with pytest.raises(InputError, match=r"a\.gz: this gzip file is cut short"):
            read_exits(tmp_path / "a.gz", line=(-0.5, 0, 0.5, 0) if name == "tracks.txt" else None)


@pytest.mark.parametrize("name", ["a.csv", "tracks.txt"])
@pytest.mark.parametrize("place", [2, 10, 100, -6, -1], ids=["method", "block", "data", "checksum", "size"])
def test_a_damaged_file_is_refused_as_such(cli, name, place):
    content, flags = TEXTS[name]
    packed = bytearray(gzip.compress(content, 0))  # stored, so that every zlib gives the same bytes
    packed[place] ^= 0x06
    Path("a.gz").write_bytes(packed)
    done = cli("analyze", "a.gz", *flags)
    assert done.status == 2
    assert "a.gz: this gzip file is damaged" in done.err


@pytest.mark.parametrize(
    ("start", "line"),
    [(b"time\n", None), (b"# framerate: 1\n", (0, 0, 1, 0)), (b"SQLite format 3\0", (0, 0, 1, 0))],
    ids=["sheet", "tracks", "database"],
)
def test_unpacking_stops_at_the_limit(tmp_path, scratch, monkeypatch, start, line):
    if line:
        pytest.importorskip("pedpy")
    monkeypatch.setattr(table, "MAX_SHEET_MB", 1)
    monkeypatch.setattr(tracks, "MAX_TRAJECTORY_MB", 1)
    # The end is missing, so a reader that went on to it would report that instead.
    (tmp_path / "a.gz").write_bytes(gzip.compress(start) + (gzip.compress(b"1" * 2**20) * 100)[:-4])
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
            read_exits(tmp_path / "a.gz", line=line)
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()
    assert not list(scratch.glob("evacsim-*"))


def test_a_file_may_unpack_to_exactly_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "MAX_SHEET_MB", 1)
    content = CLEAN.encode().ljust(2**20, b"\n")
    (tmp_path / "a.gz").write_bytes(gzip.compress(content))
    assert len(read_exits(tmp_path / "a.gz").drills[0].times_s) == len(TIMES)
    (tmp_path / "a.gz").write_bytes(gzip.compress(content + b"\n"))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_exits(tmp_path / "a.gz")


def test_an_error_names_the_packed_file_and_not_its_copy(cli, scratch):
    pytest.importorskip("pedpy")
    Path("a.sqlite.gz").write_bytes(gzip.compress(b"SQLite format 3\0 and no more"))
    message = cli("analyze", "a.sqlite.gz", LINE).err
    assert "a.sqlite.gz: cannot be read as trajectories" in message
    assert "evacsim-" not in message


def test_a_temporary_folder_that_cannot_be_written_is_named_as_the_cause(tmp_path, scratch):
    pytest.importorskip("pedpy")
    scratch.rmdir()
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"SQLite format 3\0"))
    with pytest.raises(StorageError, match="TMPDIR"):
        read_exits(tmp_path / "a.gz", line=(0, 0, 1, 0))
