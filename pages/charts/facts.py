"""What there is to say about a result: one line for the top of a page, and a list with one fact to a line."""

import html
from collections.abc import Iterable, Iterator, Sequence

from engine.case.case import Case
from engine.result import Result
from engine.text import Fact
from engine.text.dispatch import reason_facts, surprise_facts
from engine.text.security import security_facts
from engine.text.shedding import shed_facts
from engine.wording import format_amount
from pages.charts.headings import STOPPED
from pages.charts.markup import MARKS, check_style, escape
from pages.charts.security import is_secure, security_style, stopped

Styled = tuple[Fact, str]


def facts_of(case: Case, result: Result) -> list[Styled]:
    """The worst first."""
    return [*warnings_of(case, result), *((fact, "plain") for fact in _explanations(case, result))]


def warnings_of(case: Case, result: Result) -> Iterator[Styled]:
    check = result.check
    cautions = [(Fact(caution), "warn" if result.physical else "bad") for caution in result.cautions]
    yield from cautions if not result.physical else ()
    yield from ((fact, "bad") for fact in shed_facts(case, result))
    if check and not check.feasible:
        yield Fact(check.message, check.broken), "bad"
    if (security := result.security) and not is_secure(security):
        elements = tuple(element for outage in (*security.unmet, *security.hopeless) for element in outage.elements)
        yield Fact(security.message, elements), security_style(result)
    if result.status == "time_limit":
        yield Fact(stopped(result, STOPPED)), "warn"
    yield from cautions if result.physical else ()


def verdict_of(case: Case, result: Result) -> tuple[str, str]:
    """The worst thing that happened, or else that all is well; and its style."""
    check, warnings = result.check, list(warnings_of(case, result))
    if not warnings and result.security:
        return result.security.message, security_style(result)
    if not warnings:
        return (check.message, check_style(result)) if check else (result.message, "info")
    fact, style = warnings[0]
    check_comes_first = check is not None and not check.feasible and result.physical and not result.reasons.shedding
    if check and check_comes_first and check.shed_mw and not check.slack_is_misplaced:  # too long for one line
        needed = f"{format_amount(check.shed_mw)} MW of load shedding"
        return f"The dispatch fails the AC check. On the AC network it would need {needed}.", style
    return fact.text, style


def after_the_verdict(case: Case, result: Result) -> list[str]:
    """What the top line shows once it is opened."""
    warnings = [fact.text for fact, _ in warnings_of(case, result)]
    if not (result.security and is_secure(result.security)):
        return warnings[1:]
    if warnings:
        return [*warnings[1:], result.security.message]
    return [result.check.message] if result.check else []


def as_one_line(text: str, style: str, more: Sequence[str] = ()) -> str:
    """It is cut to one line, and opens on a click. Then it shows the further warnings too."""
    further = "<b>and more</b>" if more else ""
    lines = "".join(f"<span>{escape(line)}</span>" for line in (MARKS.get(style, "") + text, *more))
    return f'<p class="say one-line {style}" tabindex="0">{lines}{further}</p>'


def as_list(facts: Iterable[Styled]) -> str:
    """The diagram lights the elements of the line that is pointed at."""
    lines = [
        f'<li class="say {style}" tabindex="0" data-lights="{html.escape(_names(fact))}">'
        f"{MARKS.get(style, '')}{escape(fact.text)}</li>"
        for fact, style in facts
    ]
    return f'<ul class="facts">{"".join(lines)}</ul>'


def _explanations(case: Case, result: Result) -> Iterator[Fact]:
    if result.security and is_secure(result.security):
        yield from security_facts(case, result)
    yield from surprise_facts(case, result)
    yield from reason_facts(case, result)
    if (check := result.check) and check.feasible and (check.violations or any(warnings_of(case, result))):
        yield Fact(check.message, check.broken)  # the top line has no room for it


def _names(fact: Fact) -> str:
    return " ".join(f"{table}:{id}" for table, id in fact.elements)
