"""What a secure dispatch survives: as a mark, as a sentence, and as a table of the exceptions."""

import pandas as pd

from engine.case.case import Case
from engine.case.labels import outage_label
from engine.case.outages import Outage
from engine.day_result import DayResult
from engine.result import Result, Security
from engine.text.security import outgrown, why_stopped

HEADING = "Security"
UNFINISHED = "The solve stopped at the time limit. Full security may cost more than is shown."
OUTCOMES = {
    "unmet": "Not survived",
    "hopeless": "Left out: no dispatch was found that survives it",
    "unchecked": "Not checked in time",
    "splitting": "Left out: it splits the grid",
    "survived": "Survived",
}


def is_secure(security: Security) -> bool:
    """A dispatch that had no outage to survive is not called secure."""
    return security.secure and bool(security.survived)


def security_style(result: Result | DayResult) -> str:
    if not (security := result.security):
        return "info"
    if security.unmet or security.hopeless:
        return "bad"
    sheds = result.shed_mwh if isinstance(result, DayResult) else result.shed_mw
    return "good" if is_secure(security) and not sheds else "warn"


def security_mark(result: Result | DayResult) -> str:
    security, style = result.security, security_style(result)
    if style == "bad":
        return "✗ Not secure"
    if not (security and is_secure(security)):
        return "⚠ Unconfirmed" if security and security.unchecked else "Not secured"
    if style == "warn":
        return "⚠ Sheds load"
    return "✓ Secure in DC" if result.formulation.linear else "✓ Secure"


def verdict(result: Result | DayResult) -> list[tuple[str, str]]:
    """The sentences with their style, or nothing if security was not asked for."""
    return [(result.security.message, security_style(result))] if result.security else []


def stopped(result: Result | DayResult, usual: str) -> str:
    """What to say at the time limit. What is not yet secure is no best so far, because security costs more."""
    if size := outgrown(result):
        return why_stopped(size)
    is_unfinished = result.security and (result.security.unmet or result.security.unchecked)
    return UNFINISHED if is_unfinished else usual


def outcomes(security: Security) -> dict[Outage, str]:
    """The worst first."""
    return {outage: text for name, text in OUTCOMES.items() for outage in getattr(security, name)}


def exceptions(case: Case, result: Result | DayResult) -> list[tuple[str, str] | pd.DataFrame]:
    """For a report: every outage that is not survived, because the sentences name only the first few."""
    found = outcomes(result.security) if result.security else {}
    rows = [(outage_label(case, one), text) for one, text in found.items() if text != OUTCOMES["survived"]]
    title = "Outages that are not survived, or are left out", "title"
    return [title, pd.DataFrame(rows, columns=["Outage", "Outcome"])] if rows else []
