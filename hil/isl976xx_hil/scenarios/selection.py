"""Which scenarios a run takes: all of the plan, the quick ones, or those that a user names."""

import difflib
from collections.abc import Sequence

from isl976xx_boards.errors import InputError
from isl976xx_hil.scenarios import questions
from isl976xx_hil.scenarios.scenario import Scenario


def select(
    plan: Sequence[Scenario], *, quick: bool, only: Sequence[str], skip: Sequence[str]
) -> tuple[list[Scenario], str]:
    """The scenarios to run and, if that is not all of them, words that say so."""
    offered = [each for each in plan if each.quick or not quick]
    wanted = _titles(offered, only, "--only") if only else {each.title for each in offered}
    wanted -= _titles(offered, skip, "--skip")
    if len(wanted) == len(plan):
        return list(plan), ""
    # That one would blame the bench for the questions that were not asked.
    wanted.discard(questions.out_of_reach.title)
    chosen = [each for each in offered if each.title in wanted]
    if not chosen:
        raise InputError("no scenario is left to run")
    count = f"{len(chosen)} of {len(plan)} scenarios"
    return chosen, f"the quick plan, {count}" if quick else count


def _titles(plan: Sequence[Scenario], texts: Sequence[str], option: str) -> set[str]:
    """Each text is a whole title or label, or else a part of some. Letter case is ignored."""
    titles = {each.title.casefold(): each.title for each in plan}
    titles |= {each.label.casefold(): each.title for each in plan}
    found: set[str] = set()
    for text in [texts] if isinstance(texts, str) else texts:
        words = " ".join(text.casefold().split())
        matches = [words] if words in titles else [key for key in titles if words and words in key]
        if not matches:
            close = difflib.get_close_matches(words[:80], titles, 1)
            guess = f" (did you mean {titles[close[0]]!r}?)" if close else ""
            raise InputError(
                f"{option} {text!r} matches no scenario of this plan{guess}; "
                "isl976xx hil list shows them"
            )
        found |= {titles[key] for key in matches}
    return found
