"""A study's report, with its findings and how they were reached, and its one-page handout."""

from collections.abc import Iterator
from typing import Any

from ...report.kit.blocks import Block, Bullets, Folded, Paragraph, Section, Table
from ...report.kit.page import Handout, render_handout, render_page
from ..metrics import StudyWords
from ..questions.question import Answer, is_recorded
from ..study_file import Study
from . import comparison, optimisation, outlook, sensitivity
from .paper_figure import differences_files

MOST_FAILURES, MOST_VARIANTS, MOST_LETTERS = 50, 50, 400
_PAGES = {"comparison": comparison, "optimisation": optimisation, "outlook": outlook}


def study_pages(study: Study, answer: Answer, summary: dict[str, Any]) -> dict[str, bytes]:
    """All that is drawn, by its files' names."""
    drawn = differences_files(answer, study.words)
    pages = {
        "report.html": study_html(study, answer, summary, list(drawn)),
        "handout.html": _handout(study, answer, summary),
    }
    return drawn | {name: html.encode() for name, html in pages.items()}


def _handout(study: Study, answer: Answer, summary: dict[str, Any]) -> str:
    words = study.words
    question, said, blocks, sure = _PAGES.get(answer.kind, sensitivity).brief(answer, words)
    weather = words("handout.recorded" if is_recorded(study.scenario) else "handout.generated")
    sure = [*sure, f"{weather} {words('handout.model')}"]
    if failed := len(summary["failed"]):
        sure.append(words("brief.failed", count=failed, of=summary["runs"]))
    if warnings := len(summary["warnings"]):
        sure.append(words.count("handout.warned", warnings))
    title, subtitle = _titles(study, answer, summary)
    return render_handout(Handout(title, subtitle, question, said, blocks, sure), words)


def _titles(study: Study, answer: Answer, summary: dict[str, Any]) -> tuple[str, str]:
    words, title = study.words, study.words.own(study.wording.title)
    kind, runs = words(f"study_kind.{answer.kind}"), words.count("study.runs", summary["runs"])
    return title or kind, f"{kind} · " * bool(title) + runs


def study_html(study: Study, answer: Answer, summary: dict[str, Any], drawn: list[str]) -> str:
    """`drawn` are the names of the figure's files."""
    words, own, failed = study.words, study.wording, summary["failed"]
    opening: list[Block] = [Paragraph(words.own(own.description))] if own.description else []
    if failed:
        notice = words("study.some_failed", count=len(failed), of=summary["runs"])
        opening.append(Paragraph(notice, "notice"))
    opening += [Bullets(answer.findings), Paragraph(words.remark(summary["weather"]), "small")]

    closing: list[Block] = [Paragraph(answer.method), *_variants(study)]
    if len(summary["weather_of_runs"]) > 1:
        weathers = [words.remark(text) for text in summary["weather_of_runs"]]
        closing.append(Folded(words("study.weather"), [Bullets(weathers)]))
    if summary["warnings"]:
        closing.append(
            Bullets(list(map(words.remark, summary["warnings"])), words("study.warnings"))
        )
    if failed:
        rows = [
            [str(run["run"]), run["case"], words.remark(run["error"])]
            for run in failed[:MOST_FAILURES]
        ]
        headings = [words(f"study.{name}") for name in ("run", "case", "error")]
        closing.append(Table(headings, rows, words("study.failed"), text_columns=3))

    sections = [
        Section("findings", words("study.findings"), opening),
        *_PAGES.get(answer.kind, sensitivity).sections(answer, words),
        Section("method", words("study.method"), closing),
        Section("repeat", words("study.repeat"), list(_repeat(study, answer, summary, drawn))),
    ]
    footer = f"Phreatic {summary['program_version']}"
    return render_page(*_titles(study, answer, summary), sections, words, footer)


def _variants(study: Study) -> Iterator[Block]:
    words = study.words
    rows = [
        [words.own(name), _changes(changes, words) or words("study.unchanged")]
        for variants in study.settings.variants.values()
        for name, changes in variants.items()
    ]
    if rows:
        headings = [words("study.variant"), words("study.changes")]
        yield Table(headings, rows[:MOST_VARIANTS], "", words("study.keys"), text_columns=2)


def _changes(changes: dict[str, Any], words: StudyWords) -> str:
    text = "; ".join(words.stated(key, value) for key, value in changes.items())
    return text[:MOST_LETTERS] + "…" * (len(text) > MOST_LETTERS)


def _repeat(
    study: Study, answer: Answer, summary: dict[str, Any], drawn: list[str]
) -> Iterator[Block]:
    words, (first, last) = study.words, summary["seeds"]
    files = words.listed(f"{name}.csv" for name in ("runs", *answer.tables))
    items = [words("study.files", files=files)]
    items += [words("study.drawn", files=words.listed(drawn))] if drawn else []
    seeds = words("study.seed" if first == last else "study.seeds", first=first, last=last)
    items += [f"{words('study.again')} {seeds}", words("study.cite", citation=summary["citation"])]
    yield Bullets(items)
    if inputs := summary["inputs"][:MOST_VARIANTS]:
        rows = [[file["file"], file["sha256"][:16]] for file in inputs]
        yield Table([words("study.input"), words("study.checksum")], rows, text_columns=2)
