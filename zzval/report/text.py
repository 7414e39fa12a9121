"""A comparison for the terminal, and as Markdown."""

import re

import pandas as pd

from zzval.report import cells
from zzval.verdict.checks import Check
from zzval.verdict.comparison import Comparison
from zzval.verdict.wording import printable


def _remarks(check: Check) -> list[tuple[str, list[str]]]:
    """Headings, each with its lines."""
    if check.skipped:
        return [("Not made", [check.skipped])]
    expected = [text for row in check.rows if row.status == "pass" for text in row.findings]
    remarks = [("Failed", check.reasons()), ("Found as expected", expected), ("Notes", check.notes)]
    settings = cells.differing_settings(check)
    remarks.append(("Differs from the reference in", settings))
    if not settings and any(row.status == "fail" for row in check.rows):
        remarks[-1] = ("Settings", ["no recorded setting or version differs from the reference's"])
    return [(heading, lines) for heading, lines in remarks if lines]


def as_text(comparison: Comparison) -> str:
    """Failures come last, where a terminal or a CI log ends."""
    lines = []
    for check in sorted(comparison.checks, key=lambda check: not check.passed):
        if len(comparison.checks) > 1 or check.name != comparison.title:
            lines.append(f"[{cells.status(check.status)}] {printable(check.name)}")
        if not check.skipped:
            lines.append(cells.subject(check))
        if check.rows:
            lines.append(pd.DataFrame(cells.table(check)).to_string(index=False))
        for heading, texts in _remarks(check):
            lines += [f"{heading}:", *(f"  {printable(text)}" for text in texts)]
        lines.append("")
    return "\n".join([*lines, cells.LEGEND, f"{cells.outcome(comparison)}: {cells.headline(comparison)}"])


def escaped(text: str) -> str:
    r"""Text that Markdown, with GitHub's and GitLab's additions, shows as it is.

    >>> print(escaped("<b>m_zz|$x$"))
    &lt;b&gt;m\_zz\|\$x\$
    """
    # Entities, because not every dialect lets a backslash disarm HTML.
    text = printable(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"([\\`*_\[\]|$~#!@]|:(?=\S)|(?<=www)\.)", r"\\\1", text)
    return re.sub(r"^(\s*\d*)([-+=.)])(?=\s|$)", r"\1\\\2", text) if text != "-" else "–"


def as_markdown(comparison: Comparison) -> str:
    lines = [f"# {cells.outcome(comparison)}: {escaped(comparison.title)}", ""]
    lines += [escaped(cells.headline(comparison)), ""]
    for check in cells.failures_first(comparison.checks):
        lines += [f"## {cells.status(check.status)}: {escaped(check.name)}", ""]
        for paragraph in (cells.subject(check), *check.caption.split("\n\n")):
            lines += [escaped(" ".join(paragraph.split())), ""] if paragraph.strip() else []
        for heading, texts in _remarks(check):
            lines += [f"{heading}:", "", *(f"- {escaped(text)}" for text in texts), ""]
        if table := cells.table(check):
            rows = [
                list(table[0]),
                ["---"] * len(table[0]),
                *([*map(escaped, row.values())] for row in table),
            ]
            lines += [*("| " + " | ".join(row) + " |" for row in rows), ""]
    return "\n".join([*lines, escaped(cells.LEGEND), ""])
