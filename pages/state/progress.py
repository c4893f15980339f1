"""Where a visitor is in the lessons, what they answered, and the lessons that they made or opened."""

import json
from dataclasses import asdict, dataclass, field

from engine.case.document import require_format

FORMAT, VERSION = "butterfly-opf-progress", 2  # version 2 only adds numbers, and the visitor's own lessons


@dataclass
class Progress:
    """Lessons go by their file's stem, or by their key in `own`. Steps and choices are counted from 1."""

    lesson: str = ""
    steps: dict[str, int] = field(default_factory=dict)
    answers: dict[str, int] = field(default_factory=dict)  # by "lesson/step"
    numbers: dict[str, float] = field(default_factory=dict)  # likewise, where a step asks for one
    own: dict[str, str] = field(default_factory=dict)  # the text of each lesson's file
    making: str = ""  # the one of those that takes the next step
    is_editing: bool = False  # that lesson shows its form, and not its question

    def go_to(self, lesson: str, step: int | None = None) -> None:
        self.lesson, self.steps[lesson] = lesson, step or self.steps.get(lesson, 1)

    def answer_to(self, lesson: str, step: int) -> int | None:
        return self.answers.get(f"{lesson}/{step}") or None

    def answer(self, lesson: str, step: int, choice: int | None) -> None:
        self.answers[f"{lesson}/{step}"] = choice or 0

    def number_for(self, lesson: str, step: int) -> float | None:
        return self.numbers.get(f"{lesson}/{step}")

    def give_number(self, lesson: str, step: int, number: float, choice: int) -> None:
        """The choice says whether it was right, so that the score needs no solve."""
        self.answer(lesson, step, choice)
        self.numbers[f"{lesson}/{step}"] = number

    def forget_answers(self, lesson: str) -> None:
        for given in (self.answers, self.numbers):
            for key in [key for key in given if key.startswith(f"{lesson}/")]:
                del given[key]

    def written(self) -> bytes:
        return json.dumps({"format": FORMAT, "version": VERSION, **asdict(self)}).encode()

    @staticmethod
    def read(content: bytes) -> "Progress":
        document = json.loads(content)
        require_format(document, FORMAT, VERSION, "record of lessons")
        steps, answers = ({name: int(value) for name, value in document[part].items()} for part in ("steps", "answers"))
        numbers = {name: float(value) for name, value in document.get("numbers", {}).items()}
        own = {name: str(text) for name, text in document.get("own", {}).items()}
        making, is_editing = str(document.get("making", "")), bool(document.get("is_editing"))
        return Progress(str(document["lesson"]), steps, answers, numbers, own, making, is_editing)
