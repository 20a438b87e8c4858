"""All doubts about a drawing become one question, whose first answer is a whole plan.

The plan is found as a user would find it: by taking the likeliest answer, reading the drawing again and testing what is
left, until that is plain.
"""

import shlex
from collections.abc import Callable
from dataclasses import replace

from cutroute import text
from cutroute.contours.nest import Doubted, Nest
from cutroute.errors import Answer, CutrouteError, Question
from cutroute.questions.doubts import Doubts

_LONGEST_ANSWER = 260  # characters, which leaves room for the units of typed lengths
_MOST_ROUNDS = 6
_MOST_ITEMS = 20_000  # a larger drawing is not read again, so it may take several answers
_MOST_ANSWERS = 14


def with_its_question(nest: Nest, first: Doubts, doubts_after: Callable[[list[str]], Doubts]) -> Nest:
    """Return a nest with its question, unless it is plain. `doubts_after` reads it again with some more options."""
    nest = replace(nest, warnings=nest.warnings + first.notices)
    if not first.found:
        return nest
    may_read_again = not nest.options.as_drawn and len(nest.selection.roles if nest.selection else ()) <= _MOST_ITEMS
    taken = _in_turn(first, doubts_after) if may_read_again else _that_fit([], first.found)
    questions, points = [question for question, _ in taken], tuple(question.notice for question, _ in taken)
    if len(taken) == 1:
        question = questions[0]
    else:
        message = "; ".join(f"({number}) {point.message}" for number, point in enumerate(points, 1))
        question = Question(points[0].code, message, points[0].at, _plans(questions), points)
    # Later rounds may have another scale, so the lines are shown as they lie now.
    pieces = nest.selection.pieces if nest.selection else []
    doubted = [
        Doubted(
            one.notice, text.printable(one.answers[0].typed), [piece.path for piece in pieces if piece.item in items]
        )
        for one, items in taken
    ]
    left = [one.notice for one, _ in first.found[len(taken) :] if one.code not in {point.code for point in points}]
    return replace(nest, doubts=[question], doubted=doubted, warnings=[*nest.warnings, *points, *left])


Taken = list[tuple[Question, set[int]]]


def _in_turn(doubts: Doubts, doubts_after: Callable[[list[str]], Doubts]) -> Taken:
    taken: Taken = []
    scale = doubts.scale
    for _ in range(_MOST_ROUNDS):
        answered = {question.message for question, _ in taken}
        new = [
            (question._replace(at=question.at and question.at * scale / doubts.scale), items)
            for question, items in doubts.found
            if question.message not in answered
        ]
        more = _that_fit(taken, new[:1] if doubts.first_changes_all else new)
        if len(more) == len(taken):
            break
        try:
            doubts = doubts_after(_words(more))
        except CutrouteError:  # such as that nothing is left to cut, so the last proposal was a bad one
            question, items = more[len(taken)]
            return [*taken, (question._replace(answers=question.answers[1:] + question.answers[:1]), items)]
        taken = more
    return taken


def _that_fit(taken: Taken, more: Taken) -> Taken:
    """Add doubts for as long as the plan stays short enough to paste. The rest are asked about after it."""
    for one in more:
        if taken and len(shlex.join(_words([*taken, one]))) > _LONGEST_ANSWER:
            break
        taken = [*taken, one]
    return taken


def _words(taken: Taken) -> list[str]:
    return [word for question, _ in taken for word in question.answers[0].options]


def _plans(questions: list[Question]) -> list[Answer]:
    """Return the likeliest plan, and then those that differ from it in one point, the likelier first."""
    likeliest = [question.answers[0] for question in questions]
    meaning = "; ".join(f"({number}) {answer.meaning}" for number, answer in enumerate(likeliest, 1))
    plans = [Answer(meaning, [word for answer in likeliest for word in answer.options])]
    others = [(rank, k, answer) for k, one in enumerate(questions) for rank, answer in enumerate(one.answers[1:])]
    for _, k, answer in sorted(others, key=lambda other: other[:2]):
        is_about_the_sheet = "--sheet" in answer.options + likeliest[k].options  # later points then no longer apply
        chosen = [*likeliest[:k], answer, *([] if is_about_the_sheet else likeliest[k + 1 :])]
        words = [word for one in chosen for word in one.options]
        plans.append(Answer(f"the same, but ({k + 1}) {answer.meaning}", words))
    return plans[:_MOST_ANSWERS]
