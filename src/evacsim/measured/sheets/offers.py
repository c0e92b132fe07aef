"""The readings that a refusal offers. Each has been tried, so its flags work and give the figure beside them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from evacsim.errors import InputError, ListedError
from evacsim.measured.drill import MIN_LAPSES, Drill, Measurements, head_count
from evacsim.measured.options import Options
from evacsim.measured.sheets.parse.plausible import unlikely_pace
from evacsim.measured.sheets.unclear import Choice, Unclear

MOST_TRIALS = 120
MOST_BYTES_TRIED = 200 * 2**20  # over all trials, so that even a million rows are refused in about a minute
_MOST_CAUSES_SHOWN = 4


@dataclass(frozen=True)
class Offer:
    """A reading that fits, and the figure that it gives."""

    choice: Choice
    figure: str


def figure(drills: list[Drill]) -> str:
    """Return what a reading gives, as in "226 people over 87 s". The time runs from the first exit to the last."""
    longest_s = max(drill.times_s[-1] - drill.times_s[0] for drill in drills)
    longest = ", the longest" if len(drills) > 1 else ""
    return f"{head_count(drills)}{longest} over {round(longest_s, 1):,.12g} s"


@dataclass
class Trials:
    """A search for the readings that fit. `read` reads a file of `file_bytes` under given options.

    `last_resorts` are readings that have failed a check, with the flag that insists on them.
    """

    read: Callable[[Options], Measurements]
    options: Options
    file_bytes: int
    offers: list[Offer] = field(default_factory=list)
    failures: list[tuple[Choice, str]] = field(default_factory=list)
    last_resorts: list[Choice] = field(default_factory=list)
    tried: list[dict] = field(default_factory=list)
    is_cut_short: bool = False

    def refusal(self, source: str, question: Unclear) -> ListedError:
        """Try the question's choices, and return the error that lists what came of them."""
        self._try_all(question.choices)
        if not self.offers:
            self._try_all(self.last_resorts)
        return ListedError([f"{source}: {question.finding}.", *self._lines(question.advice)])

    def _try_all(self, choices: list[Choice]) -> None:
        waiting = list(choices)
        while waiting and not self.is_cut_short:
            waiting += self._try(waiting.pop(0))
            self.is_cut_short = bool(waiting) and self._is_spent()

    def _is_spent(self) -> bool:
        return len(self.tried) >= MOST_TRIALS or len(self.tried) * self.file_bytes >= MOST_BYTES_TRIED

    def _try(self, choice: Choice) -> list[Choice]:
        """Read the sheet under a choice. If that raises a further question, return the choices that settle both."""
        if choice.options in self.tried:
            return []
        self.tried.append(dict(choice.options))
        options = replace(self.options, used=set(), is_trial=True, **choice.options)
        try:
            drills = self.read(options).drills
        except Unclear as question:
            return self._follow(choice, question)
        except InputError as error:
            self.failures.append((choice, str(error)))
            return []
        if cause := _why_unfit(choice, drills):
            self.failures.append((choice, cause))
        elif choice.options.keys() <= options.used:
            self.offers.append(Offer(choice, figure(drills)))
        return []

    def _follow(self, choice: Choice, question: Unclear) -> list[Choice]:
        """Return the choices that settle a further question too. They may not take back what is settled."""
        further = [other for other in question.choices if not other.options.keys() & choice.options.keys()]
        if not further or any(other.insists for other in question.choices):
            self.failures.append((choice, question.finding))
        self.last_resorts += [_both(choice, other) for other in further if other.insists]
        return [_both(choice, other) for other in further if not other.insists]

    def _lines(self, advice: str) -> list[str]:
        lines = []
        if self.offers:
            width = max(len(offer.choice.flags) for offer in self.offers)
            lines.append("Add the flags of the reading that is right:")
            lines += [
                f"  {offer.choice.flags:{width}}  {offer.choice.meaning}: {offer.figure}" for offer in self.offers
            ]
        if self.is_cut_short:
            lines.append("There are more readings than could be tried.")
        if advice:
            lines.append(advice)
        failures = [(choice, cause) for choice, cause in self.failures if not self._is_part_of_an_offer(choice)]
        if failures:  # the right reading may be among them, kept out by a slip in the sheet
            lines.append("These readings do not fit:")
            lines += [f"  if {choice.meaning}: {cause}" for choice, cause in failures[:_MOST_CAUSES_SHOWN]]
        return lines

    def _is_part_of_an_offer(self, choice: Choice) -> bool:
        return any(choice.options.items() <= offer.choice.options.items() for offer in self.offers)


def _both(first: Choice, second: Choice) -> Choice:
    meaning = f"{first.meaning}, and {second.meaning}"
    return Choice(meaning, {**first.options, **second.options}, first.insists or second.insists)


def _why_unfit(choice: Choice, drills: list[Drill]) -> str | None:
    """Return why a reading that raised no error is still not worth offering, or None."""
    if sum(len(drill.times_s) - 1 for drill in drills) < MIN_LAPSES:
        return f"{head_count(drills)} would be too few to analyse"
    if all(drill.times_s[0] == drill.times_s[-1] for drill in drills):
        return "all exits have the same time"
    # A stated form of the times switches the check of the pace off, so it is made here.
    if "time_format" in choice.options and not choice.insists:
        return unlikely_pace(drills)
    return None
