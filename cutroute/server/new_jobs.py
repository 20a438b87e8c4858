"""How a job begins: from a drawing, a saved route or a part, with what the shop has used before."""

from contextlib import suppress
from dataclasses import replace

from cutroute.errors import CutrouteError
from cutroute.readers.source import Source
from cutroute.saved import reopen_alone
from cutroute.server import convention
from cutroute.server.choices import Values
from cutroute.server.document import Document, Entry
from cutroute.server.open_job import OpenJob
from cutroute.server.saved_settings import SavedSettings

MOST_PART_FILES = 200


def begin_with_a_file(job: OpenJob, source: Source, settings: SavedSettings, is_part: bool) -> None:
    entry = job.folder.add_file(source)
    if is_part:
        document = Document(parts=(_as_a_part(entry),), picked=0, settings=settings.of_the_last_machine())
    elif entry.is_a_route:
        return job.begin(Document(entry, settings=_settings_of_a_route(source, settings)))
    else:
        document = Document(entry, settings=settings.of_the_last_machine())
    return job.begin(_with_the_convention(job, document, settings))


def begin_with_copies(job: OpenJob, original: OpenJob) -> None:
    """Begin an order whose one part file is the drawing of another job."""
    entry = replace(job.folder.add_file(original.plan.source), choices=original.document.shown.choices)
    job.begin(Document(parts=(_as_a_part(entry),), picked=0, settings=original.document.settings))


def add_part(job: OpenJob, source: Source, settings: SavedSettings) -> None:
    """A file that is already on the list keeps its count and its choices."""
    parts = job.document.parts
    if job.document.restart:
        raise source.error("the job is in a restart; end that before you add a part")
    if any((part.name, part.checksum) == (source.name, source.sha256) for part in parts):
        return
    if len(parts) >= MOST_PART_FILES:
        raise source.error(f"the page lays out up to {MOST_PART_FILES} files; use cutroute layout")
    entry = _as_a_part(job.folder.add_file(source))
    document = replace(job.document, parts=(*parts, entry), picked=len(parts))
    job.change(_with_the_convention(job, document, settings))


def _as_a_part(entry: Entry) -> Entry:
    if entry.is_a_route:
        raise CutrouteError(f"{entry.name}: a saved route is no part to lay out; open it alone")
    return entry


def _settings_of_a_route(source: Source, settings: SavedSettings) -> Values:
    """A route does not say which machine it was for. It keeps its kerf and lead, even if its material has changed."""
    job = reopen_alone(source).job
    values: Values = {"machine": settings.named} if settings.named else {}
    if job.geometry and job.options.output.material:
        values |= {name: f"{job.options[name]:.10g}{job.geometry.nest.units}" for name in ("kerf", "lead_in")}
    return values


def _with_the_convention(job: OpenJob, document: Document, settings: SavedSettings) -> Document:
    """Return a document whose shown file has the roles of the shop's colours, where it can take them."""
    if colours := settings.convention():
        with suppress(CutrouteError):
            choices = convention.applied(colours, job.planner.unrouted(document.shown, document.choices))
            job.planner.unrouted(document.shown, choices)
            return document.with_choices(choices)
    return document
