"""One random drill, written in every layout, time form and language, comes back as itself or is refused."""

import csv
import datetime
import itertools
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest

from evacsim import InputError, read_exits


class Language(NamedTuple):
    time: str
    person: str
    count: str
    total: str
    inside: str
    door: str
    lap: str
    gap: str
    drill: str
    alarm: str
    clear: str
    unseen: str
    minutes: str
    seconds: str
    date: str


LANGUAGES = [
    Language(*words.split("|"))
    for words in (
        "Time|Person|People|Total out|Still inside|Door|Lap|Gap|Drill|Alarm|All clear|n/a|Minutes|Seconds|%m/%d/%Y",
        "Uhrzeit|Teilnehmer|Anzahl|Gesamt|Verbleibend|Tür|Runde|Abstand|Übung|Feueralarm|Entwarnung|k.A.|Minuten|"
        "Sekunden|%d.%m.%Y",
        "Temps|Personne|Nombre|Cumul|Restants|Porte|Tour|Écart|Exercice|Alarme|Fin d'alerte|absent|Minutes|Secondes|"
        "%d/%m/%Y",
        "Tiempo|Persona|Cantidad|Acumulado|Quedan|Puerta|Vuelta|Intervalo|Simulacro|Alarma|Fin|no visto|Minutos|"
        "Segundos|%d/%m/%y",
    )
]


def at(hour, minute, seconds):
    return datetime.datetime(2026, 3, 4, hour, minute) + datetime.timedelta(seconds=seconds)


# What the header adds, and how whole seconds are written.
FORMS = {
    "seconds": (" (s)", lambda t, _: f"{t}"),
    "bare seconds": ("", lambda t, _: f"{t}.0"),
    "seconds with a unit": ("", lambda t, _: f"{t} s"),
    "milliseconds": (" (ms)", lambda t, _: f"{t * 1000}"),
    "bare milliseconds": ("", lambda t, _: f"{t * 1000}"),
    "minutes": (" (min)", lambda t, _: f"{t / 60:.6f}"),
    "bare minutes": ("", lambda t, _: f"{t / 60:.6f}"),
    "min.sec": (" (min.sec)", lambda t, _: f"{t // 60}.{t % 60:02}"),
    "bare min.sec": ("", lambda t, _: f"{t // 60}.{t % 60:02}"),
    "mm:ss": ("", lambda t, _: f"{t // 60}:{t % 60:02}"),
    "mm:ss as hours": (" (mm:ss)", lambda t, _: f"{t // 60}:{t % 60:02}:00"),
    "bare mm:ss as hours": ("", lambda t, _: f"{t // 60}:{t % 60:02}:00"),
    "words": ("", lambda t, _: f"{t // 60} min {t % 60} s"),
    "primes": ("", lambda t, _: f"{t // 60}'{t % 60:02}\""),
    "time of day": ("", lambda t, _: f"{at(10, 19, t):%H:%M:%S}"),
    "dotted time of day": ("", lambda t, _: f"{at(10, 19, t):%H.%M.%S}"),
    "10h19m36": ("", lambda t, _: f"{at(10, 19, t):%Hh%Mm%S}"),
    "through midnight": ("", lambda t, _: f"{at(23, 59, t):%H:%M:%S}"),
    "twelve hours": ("", lambda t, _: f"{at(12, 59, t):%I:%M:%S %p}"),
    "dated": ("", lambda t, words: at(23, 59, t).strftime(f"{words.date} %H:%M:%S")),
    "timecode": ("", lambda t, _: f"{at(1, 0, t):%H:%M:%S}:00"),
}
DURATIONS = [name for name in FORMS if "second" in name or name in ("mm:ss", "words", "primes", "minutes", "min.sec")]
STEP_S = 5


def layouts(times, doors, words, unit, write):
    """For each layout: its rows, the drills' times, the people at each door, and the tolerance in seconds."""
    time, names = words.time + unit, [f"{words.door} A", f"{words.door} B"]
    moments, counts = np.unique(times, return_counts=True)
    ticks = np.arange(0, times[-1] + 2 * STEP_S, STEP_S)
    out = np.searchsorted(times, ticks, side="right")
    each = [times[doors == door] for door in (0, 1)]
    each_out = [np.searchsorted(part, ticks, side="right") for part in each]
    by_door = dict(zip(names, map(len, each), strict=True))

    def texts(values):
        return [write(int(value), words) for value in values]

    def table(header, *columns):
        return [header, *itertools.zip_longest(*columns, fillvalue="")]

    numbers, lapses = range(1, len(times) + 1), np.diff(times, prepend=0)
    people = table([words.person, time], numbers, texts(times))
    named = [[f"{words.person} {number}", text] for number, text in people[1:]]
    alarm, clear = [words.alarm, *texts([0])], [words.clear, *texts([times[-1] + 40])]
    exact = {
        "people": people,
        "last first": [people[0], *people[:0:-1]],
        "events": [people[0], alarm, *named, clear],
        "not seen": [*people, [len(times) + 1, words.unseen], [len(times) + 2, -1]],
        "along a row": [[words.person, *numbers], [time, *texts(times)]],
        "counts": table([words.count, time], counts, texts(moments)),
        "running total at each exit": table([time, words.total], texts(moments), counts.cumsum()),
        "counts and total": table([time, words.count, words.total], texts(moments), counts, counts.cumsum()),
        "minutes and seconds": table([words.person, words.minutes, words.seconds], numbers, times // 60, times % 60),
    }
    if write in [FORMS[name][1] for name in DURATIONS]:
        lap = f"{words.lap} {time}"
        exact["laps"] = table([words.lap, lap], numbers, texts(lapses))
        exact["laps and total"] = table([words.lap, lap, words.total + unit], numbers, texts(lapses), texts(times))
        exact["lapses"] = table([words.gap + unit], texts(lapses[1:]))
    for name, rows in exact.items():
        yield name, rows, [times], {}, 0.01
    yield (
        "door column",
        table([words.door, time], [names[door] for door in doors], texts(times)),
        [times],
        by_door,
        0.01,
    )
    yield "door columns", table([name + unit for name in names], *map(texts, each)), [times], by_door, 0.01
    blocks = [
        row
        for name, part in zip(names, each, strict=True)
        for row in [[name, ""], *table(people[0], numbers[: len(part)], texts(part))]
    ]
    yield "door blocks", blocks, [times], by_door, 0.01
    yield "drill columns", table([f"{words.drill} {n}{unit}" for n in (1, 2)], *map(texts, each)), each, {}, 0.01
    yield "drill column", table([words.drill, time], doors + 1, texts(times)), each, {}, 0.01
    counted = {
        "intervals": table([time, words.count], texts(ticks[1:]), np.diff(out)),
        "cumulative": table([time, words.total], texts(ticks), out),
        "cumulative, called a count": table([time, words.count], texts(ticks), out),
        "cumulative, called nothing known": table([time, "Q1"], texts(ticks), out),
        "remaining": table([time, words.inside], texts(ticks), len(times) - out),
        "ranges": table([time, words.count], map("-".join, itertools.pairwise(texts(ticks))), np.diff(out)),
    }
    for name, rows in counted.items():
        yield name, rows, [times], {}, STEP_S
    rows = table([time, *names, words.total], texts(ticks[1:]), *map(np.diff, each_out), np.diff(out))
    yield "intervals by door", rows, [times], by_door, STEP_S
    yield "cumulative by door", table([time, *names], texts(ticks), *each_out), [times], by_door, STEP_S


def save(folder, rows, delimiter):
    if delimiter == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([str(cell) for cell in row])
        book.save(folder / "a.xlsx")
        return folder / "a.xlsx"
    (folder / "a.csv").unlink(missing_ok=True)  # quicker than writing over it
    with (folder / "a.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return folder / "a.csv"


def outcomes(folder, seed, words, form, delimiter):
    """For each layout: right, wrong, or the refusal."""
    rng = np.random.default_rng(seed)
    size = rng.integers(25, 70)
    times = (rng.integers(3, 30) + np.cumsum(rng.gamma(2, rng.uniform(0.4, 1.2), size))).astype(int)
    doors = rng.permutation(np.arange(size) % 5 < 2).astype(int)
    for name, rows, drills, by_door, tolerance in layouts(times, doors, words, *FORMS[form]):
        try:
            found = read_exits(save(folder, rows, delimiter), fps=25 if form == "timecode" else None).drills
        except InputError as error:
            yield name, str(error)
            continue
        right = [len(one.times_s) for one in found] == list(map(len, drills)) and all(
            np.ptp(one.times_s - wanted) <= 2 * tolerance
            and {door: len(part) for door, part in one.doors.items()} == by_door
            for one, wanted in zip(found, drills, strict=True)
        )
        yield name, "right" if right else "wrong"


@pytest.mark.slow
def test_a_drill_comes_back_as_itself_or_is_refused(tmp_path):
    for (words, form), delimiter in zip(itertools.product(LANGUAGES, FORMS), itertools.cycle(",;\t,;")):
        found = dict(outcomes(tmp_path, 0, words, form, delimiter))
        assert [name for name, outcome in found.items() if outcome == "wrong"] == [], (form, words.time)


@pytest.mark.parametrize(
    ("words", "form", "delimiter"),
    [(LANGUAGES[0], "seconds", "xlsx"), *itertools.product(LANGUAGES, ["mm:ss", "time of day"], ";")],
)
def test_plain_sheets_are_read_and_not_refused(tmp_path, words, form, delimiter):
    found = dict(outcomes(tmp_path, 0, words, form, delimiter))
    del found["cumulative, called nothing known"]
    assert {name: outcome for name, outcome in found.items() if outcome != "right"} == {}
