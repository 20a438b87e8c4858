"""Lines whose layer or linetype says that they are not cuts."""

import re

from cutroute import text
from cutroute.contours.layer_names import words_of
from cutroute.errors import Answer, Notice, Question
from cutroute.questions.evidence import CUT_FIRST, MARK_FIRST, SKIP_FIRST, Evidence, Questions
from cutroute.selection.selectors import is_like, spelt

_NOT_A_CUT = re.compile(
    r"(?<![a-z])(bend|fold|etch|mark|cent(re|er)|engrav|scor(e|ing)|scribe|pocket|construction|dimension|title|template"
    r"|no[ _-]?(print|cut)|do[ _-]?not[ _-]?cut)|\d ?mm[ _-]?deep"
)
_FOR_MARKS = re.compile(r"(?<![a-z])(etch|mark|engrav|scor|scribe)")
_OF_A_PART = re.compile(r"cent(re|er)|fold|pocket")
_LARGEST_LETTER_MM = 15.0
_DASHES = "3mm:2mm"
_LETTERING = re.compile(r"(?<![a-z])(text[eo]?|label|annotation|note|schrift)s?(?![a-z])")


def layers_of_references(evidence: Evidence) -> Questions:
    """A layer that holds only references selects nothing, as their entities have layers of their own."""
    matcher, options = evidence.matcher, evidence.options
    for flag, patterns in ("--skip", options.skip), ("--mark", options.mark), ("--cut", options.cut):
        for pattern in patterns:
            if matcher.terms(pattern)[0].kind != "layer" or matcher.any_of([pattern]).any():
                continue
            references = (pair for s in matcher.styles for pair in zip(s.blocks, s.outer_layers, strict=False))
            blocks = sorted({block for block, layer in references if is_like(layer, pattern)})
            if not blocks:
                continue
            selectors = [f"block:{spelt(block)}" for block in blocks]
            message = (
                f"{flag} {pattern} selects nothing: the lines of block {text.listing(blocks)} have their own layers"
            )
            suspects, named = evidence.unsettled(matcher.any_of(selectors)), ",".join(selectors)
            if flag == "--cut" and not (suspects & evidence.is_cut).any():
                evidence.notices.append(Notice("layer-of-reference", f"{message}; --cut {named} cuts them"))
            elif flag != "--cut" and (suspects := suspects & evidence.is_cut).any():
                answers = [Answer("mean the block", [flag, named]), Answer("cut it", ["--confirm", named])]
                yield Question("layer-of-reference", f"{message}, and would be cut", evidence.place(suspects), answers)


def layer_names(evidence: Evidence) -> Questions:
    """Any layer option that speaks of a layer settles it. Lettering counts only as strokes, since signs are cut."""
    layers = dict.fromkeys(name for style in evidence.cut_styles for name in (*style.also_on, style.layer))
    lettering = {name for name in layers if _LETTERING.search(words_of(name))}
    if lettering:
        strokes = (cut.style for cut in evidence.nest.cuts if not cut.closed and not cut.mark)
        lettering &= {name for style in strokes for name in (*style.also_on, style.layer)}
    doubtful = [name for name in layers if _NOT_A_CUT.search(words_of(name)) or name in lettering]
    for name in doubtful:
        if not any(is_like(name, pattern) for pattern in evidence.named_layers):
            suspects = evidence.is_cut & evidence.matcher.on_layer(name)
            if name in lettering:  # CAD puts whatever is drawn next on the layer that is current
                suspects &= ~evidence.items_of(_parts_with_holes(evidence))
            message = f"layer {name!r} is not named like a cut, but would be cut through"
            flags = MARK_FIRST if _FOR_MARKS.search(words_of(name)) else SKIP_FIRST
            if (
                _OF_A_PART.search(name.lower())
                and not (suspects & ~evidence.items_of(_parts_with_holes(evidence))).any()
            ):
                flags = CUT_FIRST  # a name like "Center plate", on nothing but parts
            yield from evidence.ask("layer-not-for-cutting", message, suspects, [spelt(name)], flags)


def _parts_with_holes(evidence: Evidence) -> list[int]:
    """Return the outermost contours that are too large for letters, and those directly in them."""
    survey = evidence.survey
    large = [cut for cut in evidence.outermost if survey.sizes[cut].max() > _LARGEST_LETTER_MM * evidence.mm]
    return [*large, *(hole for cut in large for hole in survey.contours_in(cut))]


def broken_lines(evidence: Evidence) -> Questions:
    """A drawing that is dashed all over says nothing by it."""
    styles = evidence.cut_styles
    if names := sorted({style.linetype for style in styles if style.dashes}):
        suspects = evidence.is_cut & evidence.matcher.by_style(lambda style: style.dashes)
        message = f"broken lines ({text.listing(names)}) usually show bends or centres, but would be cut right through"
        if not all(style.dashes for style in styles):
            for question in evidence.ask("broken-line", message, suspects, [f"linetype:{spelt(n)}" for n in names]):
                rules = ",".join(
                    f"{selector}@dashes={_DASHES}" for selector in question.answers[0].options[1].split(",")
                )
                yield question._replace(answers=[*question.answers, Answer("perforate", ["--set", rules])])


def unplotted(evidence: Evidence) -> Questions:
    styles = evidence.cut_styles
    names = sorted({style.layer for style in styles if not style.plots})
    if names and any(style.plots for style in styles):
        suspects = evidence.is_cut & evidence.matcher.by_style(lambda style: not style.plots)
        message = f"layer {text.listing(map(repr, names))} does not plot, so it may hold guides, but would be cut"
        yield from evidence.ask("unplotted-layer", message, suspects, [spelt(name) for name in names])
