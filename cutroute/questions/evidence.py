"""What every question draws on, and how suspects become answers."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
import shapely

from cutroute.arrays import Indices, Mask
from cutroute.contours.nest import Nest
from cutroute.contours.sheet import SheetChoice
from cutroute.errors import Answer, Notice, Question
from cutroute.geometry import segments as sg
from cutroute.readers.drawing import Extra, Nature, Style
from cutroute.selection.descriptions import handles_of, selectors_by_place, selectors_for
from cutroute.selection.placement import Placer
from cutroute.selection.selection import Piece, Role

Questions = Iterator[Question]
SKIP_FIRST, MARK_FIRST = ("--skip", "--mark", "--confirm"), ("--mark", "--skip", "--confirm")
CUT_FIRST = ("--confirm", "--mark", "--skip")
_OF_PLACES, _MOST_PLACES = ("within", "handle", "smaller", "diameter"), 6
_LONGEST_NAMES = 200  # characters
MEANINGS = {"--skip": "leave out", "--mark": "mark instead", "--confirm": "cut after all", "--fill": "mark it solid"}


class Evidence:
    """Cuts are numbered as in the survey, where the sheet's edge is one of them. *Suspects* are masks over items."""

    def __init__(self, nest: Nest, stock: SheetChoice) -> None:
        assert nest.selection is not None
        self.nest, self.stock, self.survey = nest, stock, stock.survey
        self.selection, self.matcher, self.options = nest.selection, nest.selection.matcher, nest.selection.options
        self.mm, self.scale = stock.survey.mm, self.options.scale or 1.0
        self.placer = Placer(nest.unit, self.scale)
        self.notices: list[Notice] = []
        self.is_cut = self.selection.roles == Role.CUT
        self.is_outside = self.selection.roles == Role.OUTSIDE
        self.items_asked: dict[str, set[int]] = {}  # by the message of each doubt
        self._settled = self.matcher.any_of(self.options.confirm + self.options.usual_confirm)
        for rule in (rule for rule in self.options.rules if "power" in rule.settings):
            if not (named := self.matcher.any_of([rule.selector]))[self.is_cut].all():
                self._settled |= named  # whoever gives some lines a power of their own knows what they are for
        self.has_template = False  # the frame and notes of a cutting service, in a colour of their own
        self.asked_about = np.zeros_like(self._settled)

    @cached_property
    def cut_styles(self) -> list[Style]:
        return [self.matcher.styles[number] for number in np.unique(self.matcher.style_of[self.is_cut])]

    @cached_property
    def is_in_metal(self) -> Mask:
        """Whether each cut is a hole, a slit or a mark of a part. The sheet's edge counts as one, being no outline."""
        own = self.nest.parts.is_in_metal
        return own if self.stock.edge is None else np.insert(own, self.stock.edge, True)

    @cached_property
    def outermost(self) -> list[int]:
        return self.survey.contours_in(-1 if self.stock.edge is None else self.stock.edge)

    @cached_property
    def named_layers(self) -> list[str]:
        """The patterns of the layers that an option speaks of, and so has stated the purpose of."""
        return [word for word in self.options.cut + self.options.mark + self.options.layer_order if word != "*"]

    @cached_property
    def lone_lines(self) -> Indices:
        """The open cuts that close no contour, neither across tabs nor as common lines."""
        closing = {cut for group in self.nest.common_lines for cut in group.cut[group.left != group.right].tolist()}
        numbers = np.delete(np.arange(len(self.survey.cuts)), [] if self.stock.edge is None else self.stock.edge)
        is_lone = [not (cut.closed or cut.mark or cut.side or own in closing) for own, cut in enumerate(self.nest.cuts)]
        return np.setdiff1d(numbers[is_lone], list(self.survey.directions)).astype(np.int64)

    @cached_property
    def pieces_of(self) -> dict[int, list[Piece]]:
        found = dict[int, list[Piece]]()
        for piece in self.selection.pieces:
            found.setdefault(piece.item, []).append(piece)
        return found

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.survey.lines)

    def extras(self, nature: Nature, roles: Sequence[Role] = (Role.NO_LINE,)) -> Iterator[tuple[int, Extra]]:
        drawing = self.selection.drawing
        for item, extra in enumerate(drawing.extras, len(drawing.entities)):
            if extra.nature is nature and self.selection.roles[item] in roles:
                yield item, extra

    def is_on_the_job(self, point: complex | None) -> bool:
        if point is None or not isinstance(self.options.sheet, int):
            return True
        return bool(shapely.intersects_xy(self.survey.found.regions[self.stock.edge], point.real, point.imag))

    def mask(self, items: Iterable[int]) -> Mask:
        suspects = np.zeros(len(self.is_cut), bool)
        suspects[list(items)] = True
        return suspects

    def items_of(self, cuts: Iterable[int]) -> Mask:
        return self.mask(item for cut in cuts for item in self.survey.cuts[cut].items)

    def unsettled(self, suspects: Mask) -> Mask:
        return suspects & ~self._settled

    def settle(self, suspects: Mask, message: str) -> None:
        self.items_asked[message] = set(np.flatnonzero(suspects).tolist())
        self._settled |= suspects
        self.asked_about |= suspects

    def reshaping(self, word: str, meaning: str) -> list[Answer]:
        """Return the answer that reshapes the drawing, unless that was tried already."""
        return [] if word in self.options.reshape else [Answer(meaning, ["--reshape", word])]

    def place(self, suspects: Mask) -> complex | None:
        item = int(suspects.argmax())
        if item in self.pieces_of:
            path = self.pieces_of[item][-1].path
            return complex(sg.points_at(path, 0.5)[len(path) // 2])
        at = getattr(self.matcher.items[item], "at", None)
        return None if at is None else at * self.scale

    def selectors(self, suspects: Mask, preferred: Sequence[str] = (), also: Mask | None = None) -> list[str]:
        """Return few and plain selectors that match the suspects, may match `also`, and match no other cut.

        Where they would be too many to paste, they cover only some of the suspects, and the next question takes the
        rest.
        """
        spared = self.is_cut & ~(suspects if also is None else suspects | also)
        found = selectors_for(self.matcher, suspects, spared, preferred, may_name_places=True)
        if len(found) > 3 and not suspects[self.matcher.lines :].any():
            found = min(found, selectors_by_place(self.matcher, suspects, spared), key=len)
        fitting = int((np.cumsum([len(one) + 1 for one in found]) <= _LONGEST_NAMES).sum())
        return found[: max(fitting, 1)]

    def handles(self, suspects: Mask) -> list[str]:
        return handles_of(self.matcher, suspects)

    def ask(
        self,
        code: str,
        message: str,
        suspects: Mask,
        preferred: Sequence[str] = (),
        flags: Sequence[str] = SKIP_FIRST,
        first: Sequence[Answer] = (),
    ) -> Questions:
        """Ask what to do with suspects, unless the options or an earlier question have dealt with them."""
        suspects = self.unsettled(suspects)
        if not suspects.any():
            return
        named = {word.casefold() for word in self.options.cut}
        selectors = [word for word in self.selectors(suspects, preferred) if word.casefold() not in named]
        if selectors:
            names = dict.fromkeys(flags, selectors)
            if not self.matcher.any_of(selectors)[suspects].all():  # too many to name, so confirm their whole styles
                names["--confirm"] = self.selectors(suspects, preferred, self.is_cut)
            if suspects[self.is_cut].all():  # any other answer leaves nothing to cut
                flags = sorted(flags, key=lambda flag: flag != "--confirm")
            self.settle(suspects, message)
            answers = [Answer(MEANINGS[flag], [flag, ",".join(names[flag])]) for flag in flags]
            yield Question(code, message, self.place(suspects), [*first, *answers])

    def ask_about_shapes(self, code: str, message: str, suspects: Mask, flags: Sequence[str]) -> Questions:
        """Ask even about lines whose colour or layer is confirmed, as that says nothing of a speck among them."""
        confirmed = self.options.confirm + self.options.usual_confirm
        by_place = [one for one in confirmed if one == "*" or self.matcher.terms(one)[-1].kind in _OF_PLACES]
        left = suspects & ~self.matcher.any_of(by_place) & ~self.asked_about
        if not (left & self._settled).any():
            yield from self.ask(code, message, suspects, flags=flags)
        elif places := selectors_by_place(self.matcher, left, self.is_cut & ~left)[:_MOST_PLACES]:
            self.settle(left, message)
            answers = [Answer(MEANINGS[flag], [flag, ",".join(places)]) for flag in flags]
            yield Question(code, message, self.place(left), answers)
